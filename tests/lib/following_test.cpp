// Captures that change on the way.
#include <random>

#include "cvbs/dsp/shapes.hpp"
#include "reception.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

testing::AssertionResult ends_in_bars(const Decoded& decoded, std::size_t pictures, const Limits& limits) {
  if (decoded.pictures.size() < pictures) {
    return testing::AssertionFailure() << "there are only " << decoded.pictures.size() << " pictures";
  }
  for (const Picture& picture : std::span(decoded.pictures).last(pictures)) {
    if (testing::AssertionResult result = shows_bars(picture, decoded.standard, limits); !result) {
      return result << " at " << picture.start_ns / 1e6 << " ms";
    }
  }
  return testing::AssertionSuccess();
}

constexpr Limits plain_limits{.codes = 2.5, .band_rows = 4};

TEST(Following, NoFrameIsLostWhereTheStandardChanges) {
  const std::vector<StandardId> standards{ntsc, pal, ntsc, pal_60, pal_n};
  std::vector<Samples> parts;
  parts.reserve(standards.size());
  for (const StandardId standard : standards) {
    parts.push_back(capture(broadcast(standard, 3), 20e6).noise(0.004).samples);
  }
  const ByteVector bytes = packed(joined(parts), SampleFormat::s16le);
  for (const Received& got : {received_bytes(bytes), received_file(bytes)}) {
    ASSERT_EQ(got.streams.size(), standards.size());
    for (std::size_t i = 0; i < standards.size(); ++i) {
      EXPECT_EQ(got.streams[i].format.standard->id, standards[i]);
      EXPECT_TRUE(shows_bars(got.streams[i].decoded(), 3, plain_limits)) << i;
    }
  }
}

TEST(Following, LostBytesCostOnlyTheFrameThatTheyAreIn) {
  using enum SampleFormat;
  std::mt19937 random(2);
  const Samples video = capture(broadcast(ntsc, 6), 20e6).noise(0.004).samples;
  for (const SampleFormat format : {s16le, s24be, f32le, packed10, u12le}) {
    ByteVector bytes = packed(video, format);
    const auto place = bytes.begin() + std::ssize(bytes) * 2 / 5;
    bytes.erase(place, place + 1 + static_cast<int>(random() % (packing_of(format).bytes - 1)));
    const Received got = received_bytes(bytes);
    EXPECT_EQ(got.streams.size(), 1U) << name_of(format);
    EXPECT_EQ(got.decoded().pictures.size(), 6U) << name_of(format);
    EXPECT_TRUE(ends_in_bars(got.decoded(), 3, plain_limits)) << name_of(format);
  }
}

TEST(Following, APictureThatBeginsEarlyIsNotSecamsCarrier) {
  constexpr int line_samples = 1716;
  Samples video = capture(broadcast(ntsc, 6), 27e6).samples;
  const auto [sync, peak] = std::ranges::minmax(video);
  // From 9.2 µs after each line's sync, with no rise time, as a computer draws it.
  for (std::size_t i = 1; i + line_samples < video.size(); ++i) {
    const auto is_sync = [&, sync = sync, peak = peak](std::size_t at) {
      return video[at] < std::lerp(sync, peak, 0.1F);
    };
    if (!is_sync(i - 1) && is_sync(i) && is_sync(i + 100) && !is_sync(i + 240)) {
      std::fill_n(&video[i + 248], 100, std::lerp(sync, peak, 0.9F));
    }
  }
  const Received got = received_bytes(packed(video, SampleFormat::s16le));
  ASSERT_EQ(got.identities.size(), 1U);
  EXPECT_EQ(got.identity.fit.burst, BurstKind::steady_358);
  EXPECT_EQ(got.decoded().pictures.size(), 6U);
}

TEST(Following, IAndQAreFoundAgainAfterLostBytes) {
  const Samples iq = sent(pal, 16e6, {.modulation = Modulation::am, .carrier_hz = -2.5e6, .carrier_noise = 0.002}, 7);
  using enum SampleFormat;
  for (const auto& [format, lost] : {std::pair{s16le, 1}, {s16le, 2}, {s16le, 3}, {f32le, 1}, {f32le, 7}, {u8, 1}}) {
    ByteVector bytes = packed(iq, format);
    const auto place = bytes.begin() + std::ssize(bytes) / 3;
    bytes.erase(place, place + lost);
    const Received got = received_bytes(bytes);
    EXPECT_TRUE(ends_in_bars(got.decoded(), 3, radio_limits)) << lost;
    EXPECT_NEAR(got.tone(0, 1000, 0.2), de_emphasised(1000, 50e-6), 0.005) << lost;
  }
}

TEST(Following, ARetuneKeepsThePictureAndTheSoundsTime) {
  const Samples iq = sent(pal, 16e6, {.modulation = Modulation::am, .carrier_hz = -2.5e6, .carrier_noise = 0.002}, 7);
  for (const double step_hz : {600e3, 60e3, -3e6}) {
    const Received got = received(changed(iq, [&](std::complex<double> value, double i) {
      return i < 1.6e6 ? value : value * phasor(step_hz / 16e6 * i);
    }));
    EXPECT_EQ(got.streams.size(), 1U);
    EXPECT_TRUE(ends_in_bars(got.decoded(), 4, radio_limits)) << step_hz;
    EXPECT_LT(std::abs(got.phasor_of_tone(0, 1000, 0.2) - got.phasor_of_tone(0, 1000)), 0.02) << step_hz;
  }
}

TEST(Following, AStepInAnFmLinksLevelDoesNotShow) {
  const Samples iq = sent(ntsc, 20e6, {.modulation = Modulation::fm, .deviation_hz = 4e6}, 5);
  for (const double gain : {0.03, 0.3, 20.0}) {
    const Received got =
        received(changed(iq, [&](std::complex<double> value, double i) { return value * (i < 1e6 ? 1 : gain); }));
    EXPECT_TRUE(ends_in_bars(got.decoded(), 3, radio_limits)) << gain;
  }
}

TEST(Following, SoundThatStartsLateIsInStep) {
  const Samples video = capture(broadcast(pal, 8), 16e6).samples;
  const Received got = received(changed(Samples(2 * video.size()), [&](std::complex<double>, double i) {
    // 1 kHz at ±25 kHz.
    const std::complex<double> sound = 0.2 * phasor(5.5 / 16 * i - 25 * phasor(i / 16e3).real() / radians_per_cycle);
    return (0.76 - 0.56 * video[static_cast<std::size_t>(i)] + (i < 1.5e6 ? 0 : sound)) * phasor(-0.1 * i);
  }));
  EXPECT_EQ(got.tone(0, 1000), 0);
  EXPECT_NEAR(got.tone(0, 1000, 0.25), de_emphasised(1000, 50e-6), 0.005);
  EXPECT_NEAR(std::arg(got.phasor_of_tone(0, 1000, 0.25)), -std::atan(radians_per_cycle * 0.05), 0.15);
}

TEST(Following, ADiscThatIsSpinningUpIsReadAtItsTrueRate) {
  // At four times the rate, so that a straight line between samples is near enough.
  const Samples rf = sent(ntsc, 160e6, {.modulation = Modulation::laserdisc}, 11);
  Samples slow;
  for (double place = 0; place + 1 < static_cast<double>(rf.size());) {
    const auto whole = static_cast<std::size_t>(place);
    slow.push_back(std::lerp(rf[whole], rf[whole + 1], static_cast<float>(place - std::floor(place))));
    place += 4 * std::min(1.0, 0.88 + 0.12 * static_cast<double>(slow.size()) / 6e6);
  }
  const ByteVector bytes = packed(slow, SampleFormat::s16le);
  for (const bool is_file : {true, false}) {
    const Received got = is_file ? received_file(bytes) : received_bytes(bytes);
    EXPECT_EQ(got.identity.rate_hz, 40e6);
    EXPECT_TRUE(!is_file || got.streams.size() == 1);
    EXPECT_TRUE(ends_in_bars(got.decoded(), 4, {.codes = 7, .shift_ns = 25, .band_rows = 4})) << is_file;
    const double end_s = static_cast<double>(got.sound.samples().size()) / 2 / sound_rate_hz;
    EXPECT_NEAR(got.tone(0, 1000, end_s - 0.05), de_emphasised(1000, 75e-6), 0.01) << is_file;
  }
}

TEST(Following, DoesNotDependOnHowTheBytesAreCut) {
  ByteVector bytes = packed(joined({capture(broadcast(ntsc, 3), 16e6).noise(0.004).samples,
                                    capture(broadcast(pal, 4), 16e6).noise(0.004).samples}),
                            SampleFormat::s16le);
  bytes.erase(bytes.end() - 2'000'001);
  const Samples whole = received_bytes(bytes).video.samples();
  for (const std::size_t piece : {997, 65536, 300'001}) {
    EXPECT_TRUE(received_bytes(bytes, nothing_told, piece).video.samples() == whole) << piece;
  }
}

TEST(Following, InterlaceWithNoEqualisingPulsesKeepsItsLock) {
  for (const StandardId standard : {ntsc, pal}) {
    for (const Sync broad : {Sync::broad, Sync::unserrated}) {
      const Script script = broadcast(standard, 4).each([=](Line& line) {
        line.first_half = line.first_half == Sync::equalising ? Sync::line
                          : line.first_half == Sync::broad    ? broad
                                                              : line.first_half;
        line.second_half = line.second_half == Sync::broad ? broad : Sync::none;
      });
      const Decoded decoded = received(capture(script, 20e6).noise(0.004).samples).decoded();
      EXPECT_TRUE(shows_bars(decoded, 4, plain_limits)) << name_of(standard);
      EXPECT_EQ(std::ranges::count(decoded.locked.whole_fields<bool>("locked"), false), 0) << name_of(standard);
    }
  }
}

}  // namespace
}  // namespace cvbs::test
