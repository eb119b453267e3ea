// Digital video to other samplings, judged by where a ramp's values land.
#include "cvbs/picture/video_sampler.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

/// Planes of 16-bit words, or of bytes at a depth of 8.
class Image {
 public:
  explicit Image(const PictureFormat& format) : format_(format) {
    for (std::size_t plane = 0; plane < 3; ++plane) {
      words_.at(plane).resize(std::size_t{1} * format.width * format.height);
      planes.data.at(plane) = reinterpret_cast<std::uint8_t*>(words_.at(plane).data());
      planes.stride.at(plane) = std::ptrdiff_t{2} * format.width;
    }
  }

  /// `code` takes the plane, the place in luma samples, and the row.
  Image& draw(const std::function<double(int, int, int)>& code) {
    for (int plane = 0; plane < 3; ++plane) {
      const int step = plane == 0 ? 1 : format_.chroma_step;
      for (int row = 0; row < format_.height; ++row) {
        for (int x = 0; x * step < format_.width; ++x) {
          words_.at(plane)[row * format_.width + x] = std::lround(code(plane, x * step, row));
        }
      }
    }
    return *this;
  }

  [[nodiscard]] double at(int plane, int x, int row = 0) const {
    return format_.depth == 8 ? planes.row(plane, row)[x] : words_.at(plane)[row * format_.width + x];
  }

  [[nodiscard]] Image converted(const PictureFormat& format, int line_start_clocks = 0) const {
    Image result(format);
    VideoSampler(format_, format, line_start_clocks).convert(planes, result.planes);
    return result;
  }

  Planes planes;

 private:
  PictureFormat format_;
  std::array<std::vector<std::uint16_t>, 3> words_;
};

constexpr double codes_per_clock = 32;

double code_at(double clock) { return 8192 + codes_per_clock * clock; }
double clock_of(double code) { return (code - code_at(0)) / codes_per_clock; }

/// Every sample's code names its clock after 0H.
Image ramp(const PictureFormat& format, double first_clock, double clocks_per_sample = 1) {
  Image image(format);
  image.draw([=](int, int x, int) { return code_at(first_clock + clocks_per_sample * x); });
  return image;
}

TEST(VideoSampler, ChromaFallsOnTheFirstActiveSampleWhereverTheLineWasCut) {
  for (const auto& [width, first_clock] : {std::pair{858, 122}, {864, 132}}) {
    for (const int step : {1, 2, 4}) {
      for (const int line_start : {0, 2, 6, 61, 118}) {
        const Image out = ramp({width, 2, 16, step}, line_start).converted({720, 2, 16, 4}, line_start);
        EXPECT_EQ(clock_of(out.at(0, 0)), first_clock);
        EXPECT_EQ(clock_of(out.at(0, 719)), first_clock + 719);
        EXPECT_NEAR(clock_of(out.at(1, 20)), first_clock + 80, 0.05) << step << " from " << line_start;
        EXPECT_NEAR(clock_of(out.at(2, 160)), first_clock + 640, 0.05) << step << " from " << line_start;
      }
    }
  }
}

TEST(VideoSampler, ADividerResetAtZeroHWouldBeTwoClocksOff) {
  const Image line = ramp({858, 2, 16, 1}, 0);
  const double clock = clock_of(line.converted({720, 2, 16, 4}).at(1, 50));
  const int first_active_of_every_fourth = (122 + 3) / 4 * 4;
  EXPECT_NEAR(clock_of(line.at(1, first_active_of_every_fourth + 4 * 50)) - clock, 2, 0.05);
}

TEST(VideoSampler, ActiveLinesKeepLumaAndStayCoSited) {
  for (const int from : {1, 2, 4}) {
    for (const int to : {1, 2, 4}) {
      const Image out = ramp({720, 2, 16, from}, 0).converted({720, 2, 16, to});
      EXPECT_EQ(clock_of(out.at(0, 333)), 333);
      EXPECT_NEAR(clock_of(out.at(1, 101)), 101 * to, 0.1) << from << " to " << to;
    }
  }
}

TEST(VideoSampler, ChromaIsFilteredBeforeItIsSubsampled) {
  Image fine({720, 2, 16, 1});
  fine.draw([](int, int x, int) { return 32768 + 16384 * std::cos(x * std::numbers::pi / 2); });
  EXPECT_NEAR(fine.converted({720, 2, 16, 4}).at(1, 90), 32768, 256);
}

TEST(VideoSampler, RefusesACutThroughThePicture) {
  EXPECT_THROW(VideoSampler({858, 2}, {720, 2}, 123), SettingsError);
  EXPECT_THROW(VideoSampler({858, 2}, {720, 2}, -17), SettingsError);
}

TEST(VideoSampler, HighDefinitionIsSampledFromClock124) {
  constexpr PictureFormat out{1008, 1024, 16, 3};
  constexpr double clocks_per_pixel = 40.5 / 74.25;
  const auto check = [](const Image& image) {
    EXPECT_NEAR(clock_of(image.at(0, 500)), 624, 0.06);
    EXPECT_NEAR(clock_of(image.at(1, 100)), 424, 0.06);
  };
  check(ramp({1920, 1035, 16, 2}, 192 * clocks_per_pixel, clocks_per_pixel).converted(out));
  check(ramp({1200, 1024, 16, 1}, -23).converted(out, -23));
}

TEST(VideoSampler, TwelveFourZeroCarriesPrAndPbInTurnInEachField) {
  constexpr PictureFormat sequential{1008, 1024, 8, 3, ChromaRows::sequential};
  Image in({1920, 1080, 16, 2});
  in.draw([](int plane, int, int row) { return 256 * std::array{16 + row % 200, 90, 200}.at(plane); });
  const Image packed = in.converted(sequential);
  for (int row = 100; row < 108; ++row) {
    EXPECT_EQ(packed.at(0, 500, row), 16 + row + (1080 - 1024) / 2);
    EXPECT_EQ(packed.at(1, 100, row), row % 4 < 2 ? 200 : 90) << row;
  }
  const Image viewed = packed.converted({1008, 1024, 8, 1});
  for (const int row : {0, 1, 2, 3, 1022, 1023}) {
    EXPECT_EQ(viewed.at(1, 300, row), 90);
    EXPECT_EQ(viewed.at(2, 300, row), 200);
  }
}

}  // namespace
}  // namespace cvbs
