// Dropouts, false colour and noise, on scenes whose truth is known.
#include "chain.hpp"
#include "cvbs/frame/dropout_finder.hpp"
#include "cvbs/generate/encoder.hpp"

#include <numeric>
#include <random>

namespace cvbs::test {
namespace {

/// A plane's value at a pixel and a row of a frame.
using Scene = std::function<double(int plane, double x, int row, int frame)>;

/// Detail that does not repeat, panning by `speed` pixels a frame.
Scene landscape(double speed, double seed = 0) {
  return [=](int plane, double pixel, int row, int frame) {
    const double x = pixel - speed * frame + 1000 * seed;
    const double y = row + 700 * seed;
    return plane == 0 ? 0.45 + 0.15 * std::sin(x / 23 + 2 * std::sin(y / 31)) +
                            0.12 * std::sin(x / 3.1 + 3 * std::sin(y / 25 + x / 57))
                      : 0.12 * std::sin(x / 41 + y / 37 + plane);
  };
}

/// Rules one row high, solid and dashed, and a crawl of strokes; all come on at frame 2.
double graphics(int plane, double x, int row, int frame) {
  const int stroke = static_cast<int>(x + 9 * frame) / 5;
  const bool is_lit = (row == 101 && x > 90 && x < 500) || (row == 140 && static_cast<int>(x) / 12 % 2 == 0) ||
                      (row >= 300 && row < 314 && (stroke * stroke + row / 2 * (stroke % 7 + 3)) % 5 < 2);
  return plane > 0 ? 0 : 0.1 + (is_lit && frame >= 2 ? 0.85 : 0);
}

class Restoration : public testing::TestWithParam<StandardId> {
 protected:
  using Spoil = std::function<void(std::span<float> samples, LineMetadata& metadata, int frame)>;

  std::vector<Block> frames_of(const Scene& scene, int count, double noise = 0, const Spoil& spoil = {}) {
    Encoder encoder(format, raster, 1);
    std::normal_distribution<float> normal;
    std::vector<Block> frames;
    for (int frame = 0; frame < count; ++frame) {
      const Block clean = encoder.encode(frame, [&](int plane, int row, std::span<float> out) {
        std::ranges::generate(out, [&, x = 0]() mutable { return static_cast<float>(scene(plane, x++, row, frame)); });
      });
      WritableBlock writable(clean.samples.size());
      std::ranges::transform(clean.samples, writable.samples.begin(), [&](float sample) {
        return noise > 0 ? sample + static_cast<float>(noise) * normal(random) : sample;
      });
      auto metadata = std::make_shared<LineMetadata>(*clean.metadata);
      if (spoil) {
        spoil(writable.samples, *metadata, frame);
      }
      frames.push_back(writable.finish(0, 0, std::move(metadata)));
    }
    return frames;
  }

  /// Returns the count of spans.
  std::size_t mark(std::vector<Block>& frames) const {
    DropoutFinder finder(standard);
    std::size_t spans = 0;
    for (Block& frame : frames) {
      auto metadata = std::make_shared<LineMetadata>(*frame.metadata);
      metadata->damage = finder.damage_in(FrameView(frame, format));
      spans += metadata->damage.size();
      frame.metadata = std::move(metadata);
    }
    return spans;
  }

  /// The rms error of each block of 16 × 16, in 8-bit codes.
  static std::vector<double> block_errors(const Picture& got, const Picture& wanted, int plane) {
    std::vector<double> errors;
    for (int top = 16; top + 32 <= got.height; top += 16) {
      for (int left = 48; left < 672; left += 16) {
        double sum = 0;
        for (int i = 0; i < 256; ++i) {
          const int place = (plane * got.height + top + i / 16) * got.width + left + i % 16;
          sum += square((got.codes[place] - wanted.codes[place]) / 256.0);
        }
        errors.push_back(std::sqrt(sum / 256));
      }
    }
    return errors;
  }
  static double rms_error(const Picture& got, const Picture& wanted, int plane) {
    const std::vector<double> errors = block_errors(got, wanted, plane);
    return std::sqrt(std::inner_product(errors.begin(), errors.end(), errors.begin(), 0.0) /
                     static_cast<double>(errors.size()));
  }
  static double worst_block(const Picture& got, const Picture& wanted, int plane) {
    return std::ranges::max(block_errors(got, wanted, plane));
  }

  [[nodiscard]] std::vector<Picture> pictures_of(const std::vector<Block>& frames,
                                                 DecoderSettings settings = {}) const {
    return decode_frames(format, frames, {.decoder = settings});
  }

  const Standard& standard = standard_for(GetParam());
  const StreamFormat format = StreamFormat::on_grid(standard, Timing::framed);
  const Raster raster = rasters_of(standard.scan).front();
  std::mt19937 random{1};
};

TEST_P(Restoration, StreaksOfLegalNoiseAreFoundAndFilledThroughMotion) {
  constexpr int streaks = 12;
  std::vector<Block> frames = frames_of(landscape(6), 2, 0, [&](std::span<float> samples, LineMetadata&, int) {
    for (int streak = 0; streak < streaks; ++streak) {
      const int row = 40 + 33 * streak + static_cast<int>(random() % 20);
      const int first = standard.line_start(raster.line_of(row)) + 240 + static_cast<int>(random() % 250);
      for (int i = 0; i < 300; i += 5) {
        std::fill_n(&samples[first + i], 5, std::uniform_real_distribution(0.0F, 1.0F)(random));
      }
    }
  });
  EXPECT_GE(mark(frames), 2U * streaks);
  const std::vector<Picture> wanted = pictures_of(frames_of(landscape(6), 2));
  EXPECT_GT(worst_block(pictures_of(frames, {.conceal = false})[1], wanted[1], 0), 10);
  const std::vector<Picture> got = pictures_of(frames);
  EXPECT_LT(rms_error(got[0], wanted[0], 0), 0.5);
  EXPECT_LT(rms_error(got[1], wanted[1], 0), 0.4);
}

TEST_P(Restoration, ThinLinesTextCutsAndBrightPicturesAreNoDropouts) {
  const Scene cutting = [](int plane, double x, int row, int frame) {
    return 1.9 * landscape(0, frame)(plane, x, row, 0);
  };
  for (const Scene& scene : {Scene(graphics), cutting}) {
    std::vector<Block> frames = frames_of(scene, 4, 0.005);
    EXPECT_EQ(mark(frames), 0U);
  }
}

TEST_P(Restoration, AStillRuleUnderADropoutComesFromTheFrameBefore) {
  const Scene rule = [](int plane, double x, int row, int frame) {
    return landscape(0)(plane, x, row, frame) + (plane == 0 && row == 101 ? 0.25 : 0);
  };
  const std::vector<Block> frames =
      frames_of(rule, 2, 0, [&](std::span<float> samples, LineMetadata& metadata, int frame) {
        const int first = standard.line_start(raster.line_of(frame == 0 ? 300 : 101)) + 400;
        std::fill_n(&samples[first], 200, -0.4F);
        metadata.damage = {{first, 200}};
      });
  const Picture wanted = pictures_of(frames_of(rule, 2))[1];
  EXPECT_NEAR(pictures_of(frames)[1].mean(0, 101, 280, 340), wanted.mean(0, 101, 280, 340), 1);
}

TEST_P(Restoration, NoiseIsAveragedThroughMotionAndNothingCrossesACut) {
  const Scene scene = [](int plane, double x, int row, int frame) {
    const bool is_ball = std::hypot(x - 100 - 70 * frame, row - 200) < 6;
    return is_ball && plane == 0 ? 1 : landscape(5.4, frame < 4 ? 0 : 1)(plane, x, row, frame);
  };
  const std::vector<Picture> wanted = pictures_of(frames_of(scene, 6));
  const std::vector<Block> frames = frames_of(scene, 6, 0.02);
  const std::vector<Picture> plain = pictures_of(frames);
  const std::vector<Picture> got = pictures_of(frames, {.denoise = true});
  ASSERT_EQ(got.size(), 6U);
  for (const int plane : {0, 1}) {
    EXPECT_GT(20 * std::log10(rms_error(plain[2], wanted[2], plane) / rms_error(got[2], wanted[2], plane)), 3.5)
        << plane;
    for (const int frame : {2, 3, 4}) {
      EXPECT_LT(worst_block(got[frame], wanted[frame], plane), worst_block(plain[frame], wanted[frame], plane) + 0.5)
          << plane << frame;
    }
  }
}

TEST_P(Restoration, TheFrameCombIsNoWorseBesideAChangeOrAtACut) {
  // A still grating at the subcarrier, between bands that change in every frame.
  const Scene scene = [&](int plane, double x, int row, int frame) {
    const double cycles = x * standard.samples_per_us() / 4 / 13.5;
    const double changing = 0.4 + 0.3 * std::sin((x + 29 * (frame * frame % 5)) / 14);
    const double still = 0.5 + 0.2 * std::sin(radians_per_cycle * 0.9 * cycles);
    return plane > 0 ? 0 : row / 44 % 2 == 0 && frame < 4 ? still : changing;
  };
  const std::vector<Block> frames = frames_of(scene, 6);
  const std::vector<Picture> lines = pictures_of(frames);
  const std::vector<Picture> got = pictures_of(frames, {.comb = Comb::three_d});
  const Picture grey{720, raster.height, 0, 0, std::vector<std::uint16_t>(lines[0].codes.size(), 128 * 256)};
  for (const int frame : {2, 3, 4}) {
    EXPECT_LT(worst_block(got[frame], grey, 1), worst_block(lines[frame], grey, 1) + 0.5) << frame;
  }
}

TEST_P(Restoration, AGratingOnATapeThatIsOffSpeedHasNoColour) {
  const bool is_pal = standard.scan.lines == 625;
  for (const double ppm : {-500, 300, 600}) {
    const Script script =
        broadcast(GetParam(), 1).speed(1 + (is_pal ? 1 : 2) * ppm * 1e-6).tape(0).each([&](Line& line) {
          if (line.number > 60 && line.number < 120) {
            line.luma = line.chroma = 0;
            line.marks = {{14, 58, 0.5}, {16, 56, 0.2, is_pal ? 4.2 : 3.3}};
          }
        });
    const Picture picture = decode(capture(script, 20e6)).pictures.at(0);
    double worst = 0;
    for (int x = 200; x < 500; ++x) {
      worst = std::max(worst, std::abs(picture.mean(1, is_pal ? 130 : 131, x, x + 1) - 128));
    }
    EXPECT_LT(worst, 2) << ppm;
  }
}

TEST_P(Restoration, TheFrameCombLeavesNoDotsInTheBarsOfATapeThatWanders) {
  const Capture tape = capture(broadcast(GetParam(), 5).speed(1.0003).wow(6, 21).tape(0), 20e6);
  const Picture lines = decode(tape).pictures.at(2);
  const Picture frames = decode(tape, {.decoder = {.comb = Comb::three_d}}).pictures.at(2);
  const int middle =
      static_cast<int>(bar_start_us(system_of(GetParam()), 3.5) * 13.5) - standard.scan.first_active_clock;
  double worst = 0;
  for (int row = 20; row < 180; ++row) {
    for (int x = middle - 15; x < middle + 15; ++x) {
      worst = std::max(worst, std::abs(frames.mean(0, row, x, x + 1) - lines.mean(0, row, x, x + 1)));
    }
  }
  EXPECT_LT(worst, 2);
}

INSTANTIATE_TEST_SUITE_P(Standards, Restoration, testing::Values(StandardId::ntsc, StandardId::pal));

}  // namespace
}  // namespace cvbs::test
