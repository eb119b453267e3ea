// A broadcast's NICAM and two-carrier sound.
#include <gmock/gmock.h>

#include "cvbs/generate/noise.hpp"
#include "cvbs/sound/nicam_format.hpp"
#include "reception.hpp"

namespace cvbs::test {
namespace {

Samples on_air(SentSound sound, int frames) {
  return sent(StandardId::pal, 12e6,
              {.modulation = Modulation::am, .carrier_hz = -4e6, .carrier_noise = 0.003, .sound = sound}, frames);
}

/// Over 20 ms of one channel, that end so long before the track does.
double level_in(const HeardTrack& track, int channel, double hz, double before_end_s = 0.012) {
  const int rate_hz = track.format.rate_hz();
  const int length = rate_hz / 50;
  const std::int64_t first =
      std::ssize(track.samples) / track.format.channels - round_int(before_end_s * rate_hz) - length;
  std::complex<double> sum;
  for (int i = 0; i < length; ++i) {
    sum +=
        static_cast<double>(track.samples.at((first + i) * track.format.channels + channel)) * phasor(hz * i / rate_hz);
  }
  return 2 * std::abs(sum) / length;
}

std::vector<SoundKind> kinds_in(const Received& got) {
  std::vector<SoundKind> kinds;
  std::ranges::transform(got.tracks, std::back_inserter(kinds),
                         [](const HeardTrack& track) { return track.format.kind; });
  return kinds;
}

TEST(Nicam, AFrameIsScrambledAndCompandedAsTheStandardSays) {
  nicam::Words words;
  std::ranges::generate(
      words, [word = 0]() mutable { return static_cast<float>(word % 2 == 0 ? -16 * 8 * word++ : word++) / 8192; });
  for (const nicam::Mode mode : {nicam::Mode::stereo, nicam::Mode::two_languages}) {
    Dibits frame;
    nicam::write_frame({false, nicam::Mode::stereo}, {}, frame);
    // 01001110, and then 0000 0111 1011 with C4 set.
    EXPECT_THAT(std::span(frame).first(10), testing::ElementsAre(1, 0, 3, 2, 0, 0, 3, 3, 2, 3));
    frame.clear();
    nicam::write_frame({true, mode}, words, frame);
    const nicam::FrameDibits dibits = std::span(frame).first<nicam::frame_symbols>();
    EXPECT_EQ(nicam::read_control(dibits).mode, mode);
    const nicam::Words read = nicam::read_words(dibits, mode);
    for (std::size_t word = 0; word < words.size(); ++word) {
      EXPECT_NEAR(read[word].value_or(9), words[word].value_or(0), mode == nicam::Mode::stereo ? 0 : 8.01 / 8192);
    }
  }
}

TEST(Stereo, EachSystemGivesLeftAndRightApartAndKeepsItsPicture) {
  using enum SentSound;
  for (const SentSound sound : {nicam, nicam_i, a2}) {
    SCOPED_TRACE(name_of(sound));
    const Received got = received(changed(on_air(sound, 2), [&](std::complex<double> value, double) {
      return sound == nicam ? value : std::conj(value);
    }));
    const SoundKind kind = sound == a2 ? SoundKind::a2 : SoundKind::nicam;
    ASSERT_THAT(kinds_in(got), testing::ElementsAre(kind, SoundKind::fm));
    const double level = sound == a2 ? 0.243 : 0.125;
    EXPECT_NEAR(level_in(got.tracks[0], 0, 1000), level, 0.006);
    EXPECT_NEAR(level_in(got.tracks[0], 1, 400), level, 0.006);
    EXPECT_LT(level_in(got.tracks[0], 0, 400) + level_in(got.tracks[0], 1, 1000), 0.002);
    EXPECT_TRUE(
        shows_bars(got.decoded().pictures.back(), StandardId::pal, {.codes = 7, .shift_ns = 25, .band_rows = 4}));
  }
}

TEST(Stereo, ASecondLanguageHasATrackOfItsOwn) {
  for (const SentSound sound : {SentSound::nicam_dual, SentSound::a2_dual}) {
    const Received got = received(on_air(sound, 2));
    ASSERT_EQ(got.tracks.size(), 3U);
    EXPECT_EQ(got.tracks[2].format.kind, sound == SentSound::a2_dual ? SoundKind::a2_second : SoundKind::nicam_second);
    EXPECT_GT(level_in(got.tracks[0], 1, 1000), 100 * level_in(got.tracks[0], 1, 400));
    EXPECT_GT(level_in(got.tracks[2], 0, 400), 100 * level_in(got.tracks[2], 0, 1000));
  }
}

TEST(Nicam, ItFallsBackWithNoClickAndAStereoTrackThatStartsLateIsWhole) {
  const Samples with = on_air(SentSound::nicam, 4);
  const Samples iq = on_air(SentSound::analogue, 4);
  const std::size_t half = with.size() / 4 * 2;
  for (const bool starts : {false, true}) {
    Samples joined_iq = iq;
    std::copy_n(&with[starts ? half : 0], half, &joined_iq[starts ? half : 0]);
    const Received got = received_file(packed(joined_iq, SampleFormat::f32le));
    const HeardTrack& track = got.tracks.at(0);
    ASSERT_EQ(track.format.kind, SoundKind::nicam);
    EXPECT_NEAR(level_in(track, 1, 400, starts ? 0.012 : 0.11), 0.125, 0.005);
    EXPECT_NEAR(level_in(track, 1, 1000, starts ? 0.12 : 0.012), 0.12, 0.005);
    // The tones themselves bend by 0.005 from one sample to the next.
    for (std::size_t i = 200; i + 600 < track.samples.size() && !starts; ++i) {
      ASSERT_LT(std::abs(track.samples[i - 2] - 2 * track.samples[i] + track.samples[i + 2]), 0.008) << i;
    }
  }
}

}  // namespace
}  // namespace cvbs::test
