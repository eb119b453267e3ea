// Fits the line comb's factors to pictures, and scores them on others that were left out of the fit.
#include <fmt/core.h>
#include <glib.h>

#include <bit>

#include "cvbs/colour/demodulator.hpp"
#include "cvbs/colour/line_comb.hpp"
#include "cvbs/dsp/pixel_grid.hpp"
#include "cvbs/generate/encoder.hpp"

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

Example example_of(const std::string& path, const StreamFormat& format) {
  const Raster raster = rasters_of(format.scan()).front();
  const std::vector<std::uint16_t> codes = read_picture(path, raster.height);
  const auto encoded = [&](float saturation) {
    const RowSource rows = [&](int plane, int row, std::span<float> out) {
      const Coding coding = Coding::of(plane, 16);
      for (std::size_t pixel = 0; pixel < out.size(); ++pixel) {
        const auto code = static_cast<float>(codes[(std::size_t{1} * plane * raster.height + row) * 720 + pixel]);
        out[pixel] = (code - coding.zero) / coding.span * (plane == 0 ? 1 : saturation);
      }
    };
    return FrameView(Encoder(format, raster, 1).encode(0, rows), format);
  };
  return {encoded(1), encoded(0)};
}

struct Decibels {
  double luma = 0;
  double chroma = 0;
};

/// The mean PSNR, over the first field of each.
Decibels score(const std::vector<Example>& examples, const Standard& standard, const FactorList& factors) {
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

/// Each factor in turn is multiplied or divided for as long as that helps, by ever smaller steps.
FactorList fitted(const std::vector<Example>& examples, const Standard& standard, FactorList factors) {
  const auto merit = [&](const FactorList& tried) {
    const Decibels found = score(examples, standard, tried);
    return found.luma + found.chroma;
  };
  double best = merit(factors);
  for (const float step : {1.5F, 0.67F, 1.5F, 0.67F, 1.5F, 0.67F, 1.2F, 0.83F, 1.2F, 0.83F}) {
    for (std::size_t index = 0; index < factors.size(); ++index) {
      for (bool helped = true; helped;) {
        FactorList tried = factors;
        tried[index] *= step;
        const double found = merit(tried);
        helped = found > best + 2e-3;
        factors = helped ? tried : factors;
        best = helped ? found : best;
      }
    }
  }
  return factors;
}

void fit(StandardId id, const CombFactors& in_use, std::span<char*> paths) {
  const Standard& standard = standard_for(id);
  std::array<std::vector<Example>, 2> sets;
  bool is_left_out = false;
  for (const std::string path : paths) {
    is_left_out = is_left_out || path == "--";
    if (path != "--") {
      sets[is_left_out ? 1 : 0].push_back(example_of(path, StreamFormat::on_grid(standard, Timing::framed)));
    }
  }
  const auto old_factors = std::bit_cast<FactorList>(in_use);
  for (const auto& [name, factors] :
       {std::pair{"in use", old_factors}, {"fitted", fitted(sets[0], standard, old_factors)}}) {
    const Decibels own = score(sets[0], standard, factors);
    const Decibels others = score(sets[1], standard, factors);
    std::string list;
    for (const float factor : factors) {
      list += fmt::format(" {:.2g}", factor);
    }
    fmt::print("{} {}:{}\n  luma / chroma, dB: {:.2f} / {:.2f} in the fit, {:.2f} / {:.2f} left out\n", name_of(id),
               name, list, own.luma, own.chroma, others.luma, others.chroma);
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
