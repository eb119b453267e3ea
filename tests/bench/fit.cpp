// Fits the line comb's factors to pictures, and scores them on others that were left out of the fit. A loss on a test
// pattern counts against a fit.
#include <fmt/core.h>
#include <glib.h>

#include <bit>
#include <random>

#include "cvbs/colour/demodulator.hpp"
#include "cvbs/colour/line_comb.hpp"
#include "cvbs/dsp/pixel_grid.hpp"
#include "cvbs/generate/encoder.hpp"
#include "cvbs/generate/noise.hpp"
#include "cvbs/generate/patterns.hpp"

namespace {

using namespace cvbs;

using FactorList = std::array<float, sizeof(CombFactors) / sizeof(float)>;

/// As planes of 16-bit Y, Cb and Cr, 720 wide.
std::vector<std::uint16_t> read_picture(const std::string& path, int height) {
  const std::string raw = fmt::format("{}/cvbs-fit-{}.raw", g_get_tmp_dir(), g_random_int());
  std::vector<std::string> words{"ffmpeg",
                                 "-v",
                                 "error",
                                 "-i",
                                 "file:" + path,
                                 "-frames:v",
                                 "1",
                                 "-vf",
                                 fmt::format("scale=720:{}:flags=lanczos:out_range=tv", height),
                                 "-pix_fmt",
                                 "yuv444p16le",
                                 "-f",
                                 "rawvideo",
                                 raw};
  std::vector<char*> arguments;
  std::ranges::transform(words, std::back_inserter(arguments), [](std::string& word) { return word.data(); });
  arguments.push_back(nullptr);
  g_spawn_sync(nullptr, arguments.data(), nullptr, G_SPAWN_SEARCH_PATH, nullptr, nullptr, nullptr, nullptr, nullptr,
               nullptr);
  std::vector<std::uint16_t> codes(std::size_t{3} * 720 * height);
  std::FILE* file = std::fopen(raw.c_str(), "rb");
  const bool whole = file != nullptr && std::fread(codes.data(), 2, codes.size(), file) == codes.size();
  if (file != nullptr) {
    static_cast<void>(std::fclose(file));
    static_cast<void>(std::remove(raw.c_str()));
  }
  if (!whole) {
    throw std::runtime_error("FFmpeg could not read " + path);
  }
  return codes;
}

/// A picture as composite, and as its luma alone; the difference is the true chroma.
struct Example {
  FrameView composite, luma;
};

constexpr float noise_of_8_bits = 0.002F;  // Rms, as a part of white.
constexpr float noise_of_tape = 0.025F;

/// Both have the same noise.
Example example_of(const RowSource& source, const StreamFormat& format, float noise_rms = noise_of_8_bits) {
  const auto encoded = [&](float saturation) {
    const RowSource rows = [&](int plane, int row, std::span<float> out) {
      source(plane, row, out);
      scale(out.data(), plane == 0 ? 1 : saturation, 0, out);
    };
    const Block clean = Encoder(format, rasters_of(format.scan()).front(), 1).encode(0, rows);
    WritableBlock noisy(clean.samples.size());
    copy_samples(clean.samples, noisy.samples.data());
    Noise(Noise::Shape::gaussian, 1).add_to(noisy.samples, noise_rms);
    return FrameView(noisy.finish(clean.start_ns, clean.end_ns, clean.metadata), format);
  };
  return {encoded(1), encoded(0)};
}

RowSource photograph(const std::string& path, int height) {
  return [codes = read_picture(path, height), height](int plane, int row, std::span<float> out) {
    const Coding coding = Coding::of(plane, 16);
    for (std::size_t pixel = 0; pixel < out.size(); ++pixel) {
      const auto code = static_cast<float>(codes[(std::size_t{1} * plane * height + row) * 720 + pixel]);
      out[pixel] = (code - coding.zero) / coding.span;
    }
  };
}

struct Decibels {
  double luma = 0;
  double chroma = 0;
};

/// The mean PSNR, over the first field of each.
Decibels score(std::span<const Example> examples, const Standard& standard, const FactorList& factors) {
  const PixelGrid grid(standard, 1);
  LineComb comb(standard, standard.scan.lines == 625, grid.span);
  comb.use(std::bit_cast<CombFactors>(factors));
  Demodulator demodulator(grid.chroma_step, grid.chroma_count);
  Row error(grid.span.count);
  Row cb(grid.chroma_count);
  Row cr(grid.chroma_count);
  const auto power = [](const Row& row) { return dot(row.span().subspan(48, 624), row.data() + 48) / 624; };
  Decibels mean;
  for (const auto& [composite, luma] : examples) {
    comb.forget();
    Decibels sum;
    const int first = standard.scan.first_picture_line[0] + 8;
    const int end = standard.scan.last_picture_line[0] - 8;
    for (int line = first; line < end; ++line) {
      comb.combed(composite, line);
      subtract(comb.luma().data(), luma.read(line, grid.span), error.span());
      demodulator.demodulate(
          error.span(), grid.first(composite.record(line)),
          {composite.carrier(line, composite.first_sample(line, grid.span)), 1 / u_per_cb, 1 / v_per_cr}, cb, cr);
      sum.luma += power(error);
      sum.chroma += (power(cb) + power(cr)) / 2;
    }
    const auto part = [&](double total) {
      return -10 * std::log10(total / (end - first) + 1e-6) / static_cast<double>(examples.size());
    };
    mean.luma += part(sum.luma);
    mean.chroma += part(sum.chroma);
  }
  return mean;
}

/// A (1+1) evolution strategy: a few factors at a time are scaled at random, by ever smaller steps, and kept if that
/// helps.
FactorList fitted(std::span<const Example> examples, std::span<const Example> patterns, const Standard& standard,
                  FactorList factors) {
  std::vector<Decibels> at_first;
  for (const Example& pattern : patterns) {
    at_first.push_back(score({&pattern, 1}, standard, factors));
  }
  const auto merit = [&](const FactorList& tried) {
    const Decibels found = score(examples, standard, tried);
    double losses = 0;
    for (std::size_t index = 0; index < patterns.size(); ++index) {
      const Decibels before = at_first[index];
      const Decibels after = score(patterns.subspan(index, 1), standard, tried);
      losses += std::max(before.luma - after.luma, 0.0) + std::max(before.chroma - after.chroma, 0.0);
    }
    return found.luma + 2 * found.chroma - 0.5 * losses;
  };
  double best = merit(factors);
  constexpr int trials = 1500;
  std::mt19937 random(1);
  for (int trial = 0; trial < trials; ++trial) {
    std::lognormal_distribution<float> step(0, std::lerp(0.8F, 0.1F, static_cast<float>(trial) / trials));
    FactorList tried = factors;
    for (float& factor : tried) {
      factor *= random() % 5 == 0 ? step(random) : 1;
    }
    if (const double found = merit(tried); found > best) {
      best = found;
      factors = tried;
    }
  }
  return factors;
}

void fit(StandardId id, const CombFactors& in_use, std::span<char*> paths) {
  const Standard& standard = standard_for(id);
  std::array<std::vector<Example>, 2> sets;
  const StreamFormat format = StreamFormat::on_grid(standard, Timing::framed);
  std::vector<Example> patterns;
  for (const Pattern pattern : {Pattern::bars, Pattern::multiburst, Pattern::card}) {
    patterns.push_back(example_of(draw_pattern(pattern, standard.scan), format));
    patterns.push_back(example_of(draw_pattern(pattern, standard.scan), format, noise_of_tape));
  }
  bool is_left_out = false;
  for (const std::string path : paths) {
    is_left_out = is_left_out || path == "--";
    if (path != "--") {
      sets[is_left_out ? 1 : 0].push_back(
          example_of(photograph(path, rasters_of(standard.scan).front().height), format));
    }
  }
  const auto old_factors = std::bit_cast<FactorList>(in_use);
  for (const auto& [name, factors] :
       {std::pair{"in use", old_factors}, {"fitted", fitted(sets[0], patterns, standard, old_factors)}}) {
    const Decibels own = score(sets[0], standard, factors);
    const Decibels others = score(sets[1], standard, factors);
    std::string list;
    for (const float factor : factors) {
      list += fmt::format(" {:.2g}", factor);
    }
    fmt::print("{} {}:{}\n  luma / chroma, dB: {:.2f} / {:.2f} in the fit, {:.2f} / {:.2f} left out\n", name_of(id),
               name, list, own.luma, own.chroma, others.luma, others.chroma);
    for (const Example& pattern : patterns) {
      const Decibels found = score({&pattern, 1}, standard, factors);
      fmt::print("  {:.2f} / {:.2f} on a pattern\n", found.luma, found.chroma);
    }
  }
}

}  // namespace

int main(int argc, char** argv) try {
  const std::span paths(argv + 1, argv + argc);
  if (paths.empty()) {
    throw std::runtime_error("Usage: ./run bench fit PICTURE... -- PICTURE-TO-LEAVE-OUT...");
  }
  fit(StandardId::ntsc, ntsc_factors, paths);
  fit(StandardId::pal, pal_factors, paths);
  return 0;
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
  return 1;
}
