// Test lines under distortions of known size, the scopes, the report, and the frame comb.
#include <fmt/core.h>

#include <complex>
#include <random>

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/standard.hpp"
#include "fixture.hpp"

namespace cvbs::test {
namespace {

using Samples = std::vector<float>;

Samples joined(const Played& played) {
  Samples all;
  for (std::size_t i = 0; i < played.samples.size(); ++i) {
    std::ranges::copy(played.data<float>(i), std::back_inserter(all));
  }
  return all;
}

class TestLines : public Fixture, public testing::WithParamInterface<const char*> {
 protected:
  /// The distortion is given luma and chroma apart, and a sample's number.
  template <class Distortion>
  static Played measure(const Distortion& distort, const std::string& lines = "") {
    const Samples wires = joined(play(fmt::format(
        "cvbstestsrc num-buffers=4 ! video/x-cvbs,standard={},signal=y-c ! vitsinsert {}", GetParam(), lines)));
    Samples luma(wires.size() / 2);
    Samples chroma(luma.size());
    for (std::size_t i = 0; i < wires.size(); ++i) {
      (i % 2 == 0 ? luma : chroma)[i / 2] = wires[i];
    }
    Samples out = luma;
    for (std::size_t i = 16; i + 16 < luma.size(); ++i) {
      out[i] = static_cast<float>(distort(&luma[i], &chroma[i]));
    }
    write_file("lines.f32", bytes_of(out));
    return play(fmt::format(
        "filesrc location=lines.f32 ! cvbsparse format=f32le standard={} timing=locked ! hphaselock ! vitsmeasure",
        GetParam()));
  }
  static double reading(const Played& played, const char* name) { return played.last("vitsmeasure", name); }
  static const Standard& standard() {
    return standard_for(from_name<StandardId>(GetParam()).value_or(StandardId::ntsc));
  }
  static double staircase_top() { return standard().scan.lines == 525 ? 0.9 : 1; }
};

INSTANTIATE_TEST_SUITE_P(Both, TestLines, testing::Values("ntsc", "pal"));

TEST_P(TestLines, ReadNothingOnACleanSignalWhereverTheyAre) {
  const Played clean = measure([](const float* y, const float* c) { return *y + *c; },
                               standard().scan.lines == 525 ? "lines=12,19" : "lines=9,10,20,333");
  EXPECT_NEAR(reading(clean, "bar-amplitude"), 1, 0.001);
  EXPECT_NEAR(reading(clean, "chroma-gain"), 100, 0.3);
  EXPECT_NEAR(reading(clean, "chroma-delay"), 0, 1);
  EXPECT_LT(reading(clean, "k-2t"), 0.3);
  for (const char* name : {"line-tilt", "luma-nonlinearity", "differential-gain", "differential-phase"}) {
    EXPECT_LT(reading(clean, name), 0.1) << name;
  }
}

TEST_P(TestLines, ShowDifferentialGainAndPhaseAndNonlinearity) {
  const Played bent = measure([](const float* y, const float* c) {
    const double part = std::max(*y, 0.0F) / staircase_top();
    const std::complex<double> turn = std::polar(1 + 0.06 * part, 5 * part / 360 * radians_per_cycle);
    return *y * (1 - 0.05 * part) + turn.real() * c[0] + turn.imag() * (c[1] - c[-1]) / 2;
  });
  EXPECT_NEAR(reading(bent, "differential-gain"), 6, 0.1);
  EXPECT_NEAR(reading(bent, "differential-phase"), 5, 0.1);
  EXPECT_NEAR(reading(bent, "luma-nonlinearity"), 100 * (0.99 - 0.91) / 0.99, 0.1);
}

TEST_P(TestLines, ShowChromaGainAndDelay) {
  const Played late = measure([](const float* y, const float* c) { return *y + 0.85 * c[-4]; });
  EXPECT_NEAR(reading(late, "chroma-gain"), 85, 0.5);
  EXPECT_NEAR(reading(late, "chroma-delay"), 4e3 / standard().samples_per_us(), 3);
}

TEST_P(TestLines, ShowAnEchoAsKFactorAndAsRipple) {
  // 16 samples are 9 T in both systems, where the graticule allows K itself.
  const Played echoed = measure([](const float* y, const float* c) { return y[0] + c[0] + 0.04 * (y[-16] + c[-16]); });
  EXPECT_NEAR(reading(echoed, "k-2t"), 4, 0.3);
  const GstStructure* fields = echoed.named("vitsmeasure").back();
  for (guint packet = 1; packet < 6; ++packet) {
    const auto item = [&](const char* name) {
      return g_value_get_double(gst_value_array_get_value(gst_structure_get_value(fields, name), packet));
    };
    const double gain =
        std::abs(1.0 + 0.04 * phasor(16 * item("multiburst-frequency") / standard().samples_per_us())) / 1.04;
    EXPECT_NEAR(item("multiburst"), 20 * std::log10(gain), 0.1) << packet;
  }
}

TEST_P(TestLines, ShowTilt) {
  constexpr double time_constant_us = 400;
  double charge = 0;
  const Played tilted = measure([&](const float* y, const float* c) {
    charge = *y < -0.2 ? 0 : charge + (*y - charge) / (time_constant_us * standard().samples_per_us());
    return *y + *c - charge;
  });
  const double half_bar_us = standard().scan.lines == 525 ? 17.875 / 2 : 5;
  EXPECT_NEAR(reading(tilted, "line-tilt"), 100 * std::expm1((half_bar_us - 1) / time_constant_us), 0.2);
}

TEST_P(TestLines, ShowNoiseWithOnlyAQuietLine) {
  std::mt19937 random(5);
  std::normal_distribution<double> noise(0, 0.01);
  const Played noisy = measure([&](const float* y, const float* c) { return *y + *c + noise(random); }, "lines=0");
  const double flat_db = -20 * std::log10(0.01 * std::sqrt(10 / standard().samples_per_us()));
  EXPECT_NEAR(reading(noisy, "snr"), flat_db, 0.2);
  EXPECT_NEAR(reading(noisy, "snr-weighted"), flat_db + 7.4, 0.3);
  EXPECT_TRUE(std::isnan(reading(noisy, "bar-amplitude")));
}

using Instruments = Fixture;

TEST_F(Instruments, RefuseLinesThatCannotCarryATestSignal) {
  for (const char* lines : {"5", "100", "17,17", "17,x", "17,18,19"}) {
    EXPECT_NE(play(std::string("cvbstestsrc num-buffers=1 ! vitsinsert lines=") + lines).error.find("line"),
              std::string::npos)
        << lines;
  }
}

TEST_F(Instruments, TestLinesSurviveRemodulation) {
  const Played turned = play("cvbstestsrc num-buffers=2 ! vitsinsert ! framesync phase=100 ! vitsmeasure");
  EXPECT_LT(turned.last("vitsmeasure", "differential-gain"), 0.5);
  EXPECT_LT(turned.last("vitsmeasure", "differential-phase"), 0.5);
}

/// How green the brightest pixel near a point is, beyond the amber of the graticule.
int glow(const std::vector<std::uint32_t>& image, double x, double y) {
  int most = 0;
  for (int i = 0; i < 25; ++i) {
    const std::uint32_t pixel = image.at((std::lround(y) + i / 5 - 2) * 768 + std::lround(x) + i % 5 - 2);
    most = std::max(most, static_cast<int>(pixel >> 8U & 0xFFU) - static_cast<int>(pixel >> 16U & 0xFFU));
  }
  return most;
}

TEST_F(Instruments, ScopesDrawTheSignalWhereItIs) {
  const auto draw = [](const std::string& source, const std::string& scope) {
    return play("cvbstestsrc num-buffers=3 " + source + " ! cvbsscope " + scope).data<std::uint32_t>(1);
  };
  // Half way up the ramp, 35.7 µs after 0H, the level is 0.075 + 0.925 / 2.
  const auto ramp = draw("pattern=ramp ! cvbschannel rate=20e6 wow-ns=4000", "line=100");
  EXPECT_GT(glow(ramp, 56 + 696 * (35.7 / 63.556 + 0.04), 400 - 280 * 0.5375), 20);
  EXPECT_LT(glow(ramp, 56 + 696 * (35.7 / 63.556 + 0.04), 400 - 280 * 0.45), 8);
  // Red is 87.7 IRE peak to peak at 103.5°.
  const auto vectors = draw("", "mode=vector");
  const std::complex<double> red = 0.4385 * 256 / 0.55 * phasor(103.5 / 360);
  EXPECT_GT(glow(vectors, 384 + red.real(), 296 - red.imag()), 20);
  EXPECT_LT(glow(vectors, 384 + 1.15 * red.real(), 296 - 1.15 * red.imag()), 8);
  const auto trace_height = [&](const std::string& flutter) {
    const auto image = draw("! cvbschannel rate=40e6 " + flutter, "mode=jitter");
    int height = 0;
    for (int y = 50; y < 190; ++y) {
      for (int x = 150; x < 350; x += 4) {
        height = std::max(height, glow(image, x, y) > 40 ? 190 - y : 0);
      }
    }
    return height;
  };
  // 400 ns at 230 Hz changes a line's length by 36.7 ns, on a range of 50.
  EXPECT_NEAR(trace_height("flutter-ns=400"), 140 * 36.7 / 50, 7);
}

TEST_F(Instruments, MeasureFindsWowAndLossesOfLock) {
  must("cvbs generate --frames 20 --rate 15M --impair disc c.s16");
  const json clean = json::parse(must("cvbs measure --json --limits studio --clock-error 10 c.s16"));
  EXPECT_EQ(clean["version"], 1);
  EXPECT_NEAR(clean["readings"]["time-base-error"]["value"].get<double>(), 16.5, 1);
  EXPECT_NEAR(clean["readings"]["line-rate-error"]["value"].get<double>(), 50, 15);
  EXPECT_EQ(clean["readings"]["line-rate-error"]["outside"], true);
  EXPECT_EQ(clean["readings"]["differential-phase"]["outside"], false);
  const json peak = *std::ranges::max_element(clean["time-base-spectrum"], {},
                                              [](const json& point) { return point["peak-ns"].get<double>(); });
  EXPECT_NEAR(peak["hz"].get<double>(), 30, 1.5);
  EXPECT_NEAR(peak["peak-ns"].get<double>(), 8000, 500);

  std::string capture = read_file("c.s16");
  write_file("c.s16", capture.replace(9000000, 3000000, 3000000, '\0'));
  const json upsets = json::parse(must("cvbs decode --json --report r.html c.s16 out.mkv"))["upsets"];
  ASSERT_EQ(upsets.size(), 1U);
  EXPECT_NEAR(upsets[0]["start"].get<double>(), 0.3, 0.002);
  EXPECT_NEAR(upsets[0]["end"].get<double>(), 0.4, 0.002);
  EXPECT_NE(read_file("r.html").find("0:00:00.30"), std::string::npos);
  EXPECT_EQ(shell("cvbs play --scope --video-sink fakesink c.s16").status, 0);
}

/// A fine, coloured texture that moves by whole pixels each field; after a cut it is another.
std::string texture(int frames, int pixels_per_field, int cut_at) {
  std::string video;
  for (int frame = 0; frame < frames; ++frame) {
    for (int i = 0; i < 3 * 720 * 480; ++i) {
      const int plane = i / (720 * 480);
      const int row = i / 720 % 480;
      const double x = i % 720 - pixels_per_field * (2 * frame + 1 - row % 2);
      const double y = frame >= cut_at ? 900 - row : row;
      const double luma = 25 * std::sin(0.11 * x + 0.05 * y) + 20 * std::sin(0.043 * x - 0.09 * y) +
                          14 * std::sin(1.55 * x + 1.3 * y) + 14 * std::sin(1.8 * x - 0.9 * y);
      video +=
          static_cast<char>(std::lround(128 + (plane == 0 ? luma : 30 * std::sin(0.03 * x + 0.2 * y + 2 * plane))));
    }
  }
  return video;
}

TEST_F(Instruments, TheFrameCombFollowsMotionAndLeavesNoGhostAtACut) {
  const auto error = [](const std::string& video, const char* comb, std::size_t frame) {
    write_file("v.yuv", video);
    const auto got =
        play(fmt::format("filesrc location=v.yuv ! rawvideoparse format=y444 width=720 height=480 framerate=30000/1001 "
                         "! cvbsenc ! chromasampler comb={} ! video/x-raw,format=Y444",
                         comb))
            .data<std::uint8_t>(frame);
    double power = 0;
    for (std::size_t i = 0; i < got.size(); ++i) {
      if (i % 720 > 60 && i % 720 < 660 && i / 720 % 480 > 8 && i / 720 % 480 < 470) {
        power += square(got[i] - static_cast<std::uint8_t>(video[frame * got.size() + i]));
      }
    }
    return std::sqrt(power / static_cast<double>(got.size()));
  };
  for (const int speed : {0, 2}) {
    const std::string video = texture(4, speed, 3);
    EXPECT_LT(error(video, "3d", 1), 0.35 * error(video, "2d", 1)) << speed;
    for (const std::size_t beside_cut : {2U, 3U}) {
      EXPECT_LT(error(video, "3d", beside_cut), 1.02 * error(video, "2d", beside_cut)) << speed;
    }
  }
}

}  // namespace
}  // namespace cvbs::test
