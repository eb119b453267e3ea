// Video on a carrier. The transmitter is held to the standards' own figures, and then feeds the receivers.
#include <gmock/gmock.h>

#include <numeric>
#include <random>

#include "cvbs/dsp/fir.hpp"
#include "cvbs/radio/overlap_save.hpp"
#include "cvbs/radio/spectrum.hpp"
#include "cvbs/sound/cx_expander.hpp"
#include "kernel_fixture.hpp"
#include "reception.hpp"

namespace cvbs::test {
namespace {

using testing::HasSubstr;

TEST(Transmitter, KeepsToTheStandardsFigures) {
  const Script black = broadcast(StandardId::pal, 1).each([](Line& line) { line.luma = line.chroma = line.burst = 0; });
  const Samples am = transmitted(capture(black, 20e6), {.modulation = Modulation::am, .carrier_hz = -2e6});
  const std::vector<double> lines = Spectrum(am, 2, 2048, 64).lines(2, 0.03);
  EXPECT_NEAR(20e6 * lines.at(0), -2e6, 5e3);
  EXPECT_NEAR(20e6 * lines.at(1), 3.5e6, 25e3);
  const Samples disc = transmitted(capture(black, 40e6), {.modulation = Modulation::laserdisc});
  const Spectrum spectrum(disc, 1, 2048, 64);
  EXPECT_NEAR(40e6 * spectrum.median(0, 0.5), 7.1e6, 30e3);
  EXPECT_NEAR(10 * std::log10(spectrum.power(0.55 / 40, 0.82 / 40) / spectrum.power(0.05, 0.5)), -26, 1);
  EXPECT_NEAR(20 * std::log10(std::abs(link_emphasis(525, 761.6e3))), 10, 0.1);
  EXPECT_NEAR(20 * std::log10(std::abs(link_emphasis(625, 1.512e6))), 11, 0.1);
}

TEST(Am, IsFoundAnywhereInTheBandWithItsSound) {
  for (const double carrier_hz : {0.0, 30e3, -6e6}) {
    const Received got =
        received(sent(StandardId::pal, 16e6, {.modulation = Modulation::am, .carrier_hz = carrier_hz}));
    EXPECT_EQ(got.identity.describe(), "pal on AM at 16000000 samples a second, as f32le I and Q");
    EXPECT_NEAR(got.identity.tuning.carrier_hz, carrier_hz, 2e3);
    EXPECT_TRUE(shows_bars(got.decoded(), 2, radio_limits)) << carrier_hz;
    EXPECT_NEAR(got.tone(0, 1000), de_emphasised(1000, 50e-6), 0.005);
    EXPECT_NEAR(std::arg(got.phasor_of_tone(0, 1000)), -std::atan(radians_per_cycle * 0.05), 0.03);
  }
}

TEST(Am, IsFollowedThroughAMirrorASpikeDriftAndFading) {
  const Samples iq =
      changed(sent(StandardId::ntsc, 13.5e6, {.modulation = Modulation::am, .carrier_hz = -1e6}, 3),
              [](std::complex<double> value, double sample) {
                const double time_s = sample / 13.5e6;
                return std::conj(value) * phasor(1e6 * square(time_s) / 2) * (1 + 0.5 * phasor(7 * time_s).imag()) +
                       std::complex(0.3, -0.2);
              });
  const Received got = received(iq);
  EXPECT_TRUE(got.identity.tuning.mirrored);
  EXPECT_TRUE(shows_bars(got.decoded(), 3, radio_limits));
}

TEST(Am, MayBePositiveWithAmSound) {
  const Capture video = capture(broadcast(StandardId::pal, 2), 20e6);
  const Received got = received(changed(Samples(2 * video.samples.size()), [&](std::complex<double>, double i) {
    const std::complex<double> sound = 0.15 * (1 + 0.5 * phasor(i / 20e3).imag()) * phasor(6.5 / 20 * i);
    return (0.33 + 0.67 * video.samples[static_cast<std::size_t>(i)] + sound) * phasor(-0.1 * i);
  }));
  EXPECT_EQ(got.identity.polarity, Polarity::normal);
  EXPECT_TRUE(shows_bars(got.decoded(), 2, radio_limits));
  EXPECT_NEAR(got.tone(0, 1000), 0.25, 0.02);
}

TEST(Am, HasColourAtEightMillionAndSaysSoWhereTheBandIsTooNarrow) {
  const Samples iq = sent(StandardId::ntsc, 16e6, {.modulation = Modulation::am, .carrier_hz = -2.4e6});
  const Received wide = received(decimated(iq, 2));
  EXPECT_EQ(wide.identity.rate_hz, 8e6);
  EXPECT_TRUE(shows_bars(wide.decoded(), 2, radio_limits));

  const Received narrow =
      received(decimated(sent(StandardId::pal, 12e6, {.modulation = Modulation::am, .carrier_hz = -0.3e6}), 5));
  EXPECT_EQ(narrow.identity.rate_hz, 2.4e6);
  EXPECT_THAT(narrow.identity.doubt, HasSubstr("too narrow for colour"));
  EXPECT_TRUE(shows_bars(narrow.decoded(), 2, {.codes = 10, .shift_ns = 80, .band_rows = 4, .chroma = 0}));
}

TEST(Fm, IsFoundInEitherPolarityWithOrWithoutEmphasis) {
  for (const bool emphasis : {false, true}) {
    for (const double deviation_hz : {-2e6, 3e6}) {
      const StandardId standard = deviation_hz > 0 ? StandardId::ntsc : StandardId::pal;
      const Received got = received(sent(standard, 32e6,
                                         {.modulation = Modulation::fm,
                                          .carrier_hz = 1e6,
                                          .deviation_hz = deviation_hz,
                                          .emphasis = emphasis,
                                          .carrier_noise = 0.003}));
      EXPECT_EQ(got.identity.tuning.emphasis, emphasis);
      EXPECT_TRUE(shows_bars(got.decoded(), 2, radio_limits)) << emphasis << deviation_hz;
    }
  }
}

TEST(Fm, KeepsItsPictureNearThreshold) {
  // The carrier is 8 dB above the noise.
  const Received got = received(
      sent(StandardId::ntsc, 20e6, {.modulation = Modulation::fm, .deviation_hz = 6e6, .carrier_noise = 0.28}));
  EXPECT_TRUE(shows_bars(got.decoded(), 2, {.codes = 25, .shift_ns = 80, .band_rows = 24}));
}

TEST(Fm, NoiseIsNotTakenForEmphasisAndDoesNotHideIt) {
  for (const StandardId standard : {StandardId::ntsc, StandardId::pal}) {
    for (const bool emphasis : {false, true}) {
      const TransmitterSettings link{
          .modulation = Modulation::fm, .deviation_hz = 4e6, .emphasis = emphasis, .carrier_noise = 0.28};
      EXPECT_EQ(received(sent(standard, 20e6, link)).identity.tuning.emphasis, emphasis) << name_of(standard);
    }
  }
}

TEST(Carrier, ItsLossIsMarkedAsDamage) {
  const std::array<std::pair<Modulation, double>, 3> cases{
      {{Modulation::laserdisc, 1}, {Modulation::fm, 8}, {Modulation::am, 150}}};
  for (const auto& [modulation, length_us] : cases) {
    const Capture video = capture(broadcast(StandardId::ntsc, 2), 30e6);
    Samples rf = transmitted(video, {.modulation = modulation, .carrier_hz = 1e6});
    const int channels = is_radio(modulation) ? 2 : 1;
    std::fill_n(rf.begin() + channels * video.index(video.time_us(1, 100) + 30),
                channels * static_cast<int>(30 * length_us), 0.0F);
    const Received got = received(rf);
    EXPECT_TRUE(all_finite(got.video.samples()));
    const Decoded decoded = got.decoded();
    EXPECT_TRUE(decoded.framed.blocks.at(0).metadata->damage.empty());
    const std::vector<DamagedSpan>& damage = decoded.framed.blocks.at(1).metadata->damage;
    ASSERT_FALSE(damage.empty()) << name_of(modulation);
    EXPECT_NEAR(damage.front().first, 99 * 910 + 430, modulation == Modulation::am ? 600 : 40);
    EXPECT_TRUE(shows_bars(decoded, 2, {.codes = 8, .shift_ns = 40, .band_rows = 4})) << name_of(modulation);
  }
}

/// A status code, in biphase on line 16.
Script with_status(Script script, unsigned word) {
  return script.each([=](Line& line) {
    for (int bit = 0; bit < 24 && line.number == 16; ++bit) {
      const double start_us = 11 + 2 * bit + ((word >> (23 - bit) & 1U) != 0 ? 1 : 0);
      line.marks.push_back({start_us, start_us + 1, 1});
    }
  });
}

TEST(Disc, BothSystemsDecodeWithTheirSound) {
  for (const StandardId standard : {StandardId::ntsc, StandardId::pal}) {
    for (const double rate_hz : {315e6 / 11, 40e6}) {
      const Received got = received(
          transmitted(capture(broadcast(standard, 2).wow(5, 30), rate_hz), {.modulation = Modulation::laserdisc}));
      EXPECT_NEAR(got.identity.rate_hz, rate_hz, 1);
      const Decoded decoded = got.decoded();
      EXPECT_TRUE(shows_bars(decoded, 2, {.codes = 7, .shift_ns = 25, .band_rows = 4})) << name_of(standard) << rate_hz;
      EXPECT_EQ(decoded.locked.doubts, "");
      EXPECT_NEAR(got.tone(0, 1000), de_emphasised(1000, 75e-6), 0.005);
      EXPECT_NEAR(got.tone(1, 400), de_emphasised(400, 75e-6), 0.005);
      EXPECT_LT(got.tone(1, 1000), 0.001);
      // The middle of line 100's sync, where PAL's pilot was.
      const auto tip = decoded.framed.blocks.at(1).samples.subspan(standard_for(standard).line_start(100) + 24, 20);
      EXPECT_LT(std::ranges::max(tip) - std::ranges::min(tip), 0.05);
    }
  }
}

TEST(Disc, ACarrierThatDipsAtWhiteIsNoDropout) {
  const Capture video = capture(with_status(broadcast(StandardId::ntsc, 2), 0x8DC000), 40e6);
  Samples rf = transmitted(video, {.modulation = Modulation::laserdisc});
  float level = 0;
  for (std::size_t i = 0; i < std::min(rf.size(), video.samples.size()); ++i) {
    level = std::lerp(level, video.samples[i], 0.04F);
    rf[i] *= 1 - 0.75F * std::clamp((level - 0.7F) / 0.3F, 0.0F, 1.0F);
  }
  const Decoded decoded = received(rf).decoded();
  EXPECT_TRUE(shows_bars(decoded, 2, {.codes = 8, .shift_ns = 40, .band_rows = 4}));
  for (const Block& frame : decoded.framed.blocks) {
    EXPECT_TRUE(frame.metadata->damage.empty());
  }
}

TEST(Disc, APalDiscWithAStrongBurstHasItsFullBrightnessFromTheFirstFrame) {
  const Samples rf = sent(StandardId::pal, 40e6, {.modulation = Modulation::laserdisc});
  Samples dull(rf.size() - 64);
  Fir({32, 32}, [](double cycles) {
    return std::exp(-0.3 * std::max(std::abs(40 * cycles), 2.0));
  }).apply(&rf[32], dull);
  const Decoded decoded = received(dull).decoded();
  EXPECT_NEAR(decoded.pictures.at(0).mean(0, 100, 50, 80), 235, 7);
  EXPECT_LT(worst_error(decoded.locked.whole_fields("burst-amplitude"), 3.0 / 7), 0.04);
}

TEST(Disc, TheOpticsLossIsEqualised) {
  const Samples rf = sent(StandardId::ntsc, 40e6, {.modulation = Modulation::laserdisc});
  Samples dull(rf.size() - 64);
  // 2.4 dB a megahertz leaves the chroma at about 1.5.
  Fir({32, 32}, [](double cycles) {
    return std::exp(-0.28 * std::max(std::abs(40 * cycles), 2.5));
  }).apply(&rf[32], dull);
  const Received got = received(dull);
  EXPECT_GT(got.identity.tuning.optics, 0.2);
  EXPECT_LT(worst_error(got.decoded().locked.whole_fields("burst-amplitude"), 0.4), 0.02);
}

TEST(Disc, CxFollowsTheStatusCode) {
  const auto level = [](unsigned word) {
    return received(transmitted(capture(with_status(broadcast(StandardId::ntsc, 2), word), 30e6),
                                {.modulation = Modulation::laserdisc}))
        .tone(0, 1000);
  };
  // The tone is at ±50 kHz before de-emphasis, so 1.13 times the rated level after it.
  EXPECT_NEAR(level(0x8DC000) / level(0x8BA000), 1.13, 0.05);
}

TEST(Cx, DoublesEachDecibelDownToTheKnee) {
  for (const auto& [level, gain] : {std::pair{1.0, 1.0}, {2.0, 2.0}, {0.5, 0.5}, {0.05, 0.2}}) {
    CxControl control(sound_rate_hz);
    double found = 0;
    for (int i = 0; i < 10 * sound_rate_hz; ++i) {
      found = control.gain((i < sound_rate_hz ? 1 : level) * phasor(i / 48.0).imag(), 0);
    }
    EXPECT_NEAR(found / gain, 1, 0.04) << level;
  }
}

TEST(Carrier, WhatCannotBeDecodedIsNamed) {
  std::mt19937 random(1);
  std::normal_distribution noise(0.0, 0.01);
  EXPECT_THAT(refusal_of(changed(Samples(2000000),
                                 [&](std::complex<double>, double i) {
                                   return phasor(0.0537 * i) + std::complex(noise(random), noise(random));
                                 })),
              HasSubstr("a carrier, as I and Q or as RF, but no video"));

  Samples loud = sent(StandardId::pal, 16e6, {.modulation = Modulation::am, .carrier_hz = -2e6});
  limit(-0.9F, 0.9F, loud);
  EXPECT_THAT(received(loud).identity.doubt, HasSubstr("clipped"));
}

TEST(Carrier, PlainVideoIsNotTakenForOne) {
  for (const Signal signal : {Signal::composite, Signal::y_c}) {
    Capture video = capture(broadcast(StandardId::pal, 2), 17e6, signal).noise(0.1);
    std::ranges::for_each(video.samples, [](float& level) { level += 2; });
    EXPECT_EQ(received(video.samples).identity.tuning.modulation, Modulation::none);
  }
}

TEST(Carrier, AnyFormAndAnyCutOfTheBytesGiveTheSameVideo) {
  std::mt19937 random(5);
  for (const Modulation modulation : {Modulation::am, Modulation::fm, Modulation::laserdisc}) {
    Samples rf = sent(StandardId::ntsc, 30e6, {.modulation = modulation, .carrier_hz = -3e6, .carrier_noise = 0.01}, 1);
    rf.resize(rf.size() / 8 * 8);
    scale(rf.data(), 0.7F, 0, rf);
    for (const SampleFormat format :
         {SampleFormat::u8, SampleFormat::s8, SampleFormat::s16be, SampleFormat::packed10}) {
      std::vector<std::uint8_t> bytes(packing_of(format).bytes_for(std::ssize(rf)));
      pack_samples(rf, format, bytes.data());
      const Received whole = received_bytes(bytes);
      const Received cut = received_bytes(bytes, {.modulation = Modulation::automatic}, 1000 + random() % 9000);
      EXPECT_EQ(whole.identity.layout.format, format);
      EXPECT_EQ(whole.identity.tuning.modulation, modulation);
      EXPECT_TRUE(std::ranges::equal(bytes_of_floats(whole.video.samples()), bytes_of_floats(cut.video.samples())));
      EXPECT_EQ(whole.sound.samples(), cut.sound.samples());
    }
  }
}

class RadioKernel : public Kernel {};

TEST_P(RadioKernel, WeighsRows) {
  const std::array<WeightedRow, 2> rows{{{a_, {0.5F, -1}}, {a_ + 7, {2, 0.25F}}}};
  weigh_rows(rows, {1, -2}, {out_.span(), other_.data()});
  EXPECT_TRUE(matches(out_, [&](int i) { return 1 + 0.5 * a_[i] + 2 * a_[i + 7]; }));
  EXPECT_TRUE(matches(other_, [&](int i) { return -2 - a_[i] + 0.25 * a_[i + 7]; }));
}

TEST_P(RadioKernel, OverlapSaveIsAPlainFilter) {
  std::minstd_rand random(1);
  const auto noise = [&] {
    return std::complex(std::generate_canonical<float, 24>(random) - 0.5F,
                        std::generate_canonical<float, 24>(random) - 0.5F);
  };
  for (const auto& [taps, decimation, outputs] : {std::array{21, 1, 44}, {21, 1, 1000}, {81, 3, 1100}}) {
    std::vector<std::complex<float>> weights(taps);
    std::vector<std::complex<float>> in(std::size_t{1} * decimation * outputs + taps - 1);
    std::ranges::generate(weights, noise);
    std::ranges::generate(in, noise);
    ComplexRow out(outputs);
    OverlapSaveFilter(weights).apply(reinterpret_cast<const float*>(in.data()), decimation, {1, -2}, out.out());
    for (std::ptrdiff_t i = 0; i < outputs; ++i) {
      const std::complex<float> plain =
          std::inner_product(weights.begin(), weights.end(), in.begin() + decimation * i, std::complex(1.0F, -2.0F));
      ASSERT_LT(std::abs(std::complex(out.re.data()[i], out.im.data()[i]) - plain), 1e-5) << taps << " " << i;
    }
  }
}

TEST_P(RadioKernel, ShiftsFrequency) {
  shift_frequency({a_, b_}, carrier, {out_.span(), other_.data()});
  const auto plain = [&](int i) { return std::complex<double>(a_[i], b_[i]) * std::polar(1.0, radians_at(i)); };
  EXPECT_TRUE(matches(
      out_, [&](int i) { return plain(i).real(); }, 1e-4));
  EXPECT_TRUE(matches(
      other_, [&](int i) { return plain(i).imag(); }, 1e-4));
}

TEST_P(RadioKernel, CrossFades) {
  out_ = b_row_;
  cross_fade(a_, 0.5F, -0.5F, c_, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) { return std::lerp(b_[i], c_[i], std::clamp(0.5F - a_[i], 0.0F, 1.0F)); }));
}

TEST_P(RadioKernel, PicksOneOfTwoChannels) {
  pick_channel(a_row_.span(), 2, 1, out_.span());
  EXPECT_TRUE(matches(
      out_, [&](int i) { return a_[2 * i + 1]; }, 0));
}

INSTANTIATE_TEST_SUITE_P(Targets, RadioKernel, testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) { return hwy::TargetName(target.param); });

TEST(ReceiverThreads, GiveTheSamePictureSoundAndReadings) {
  const Samples rf = sent(StandardId::ntsc, 40e6, {.modulation = Modulation::laserdisc}, 3);
  const Hints given{.format = SampleFormat::f32le, .rate_hz = 40e6, .modulation = Modulation::laserdisc};
  const Received alone = received_bytes(bytes_of_floats(rf), given);
  const Received shared = received_bytes(bytes_of_floats(rf), given, 100'000, 2);
  ASSERT_FALSE(alone.sound.blocks.empty());
  EXPECT_TRUE(std::ranges::equal(bytes_of_floats(shared.video.samples()), bytes_of_floats(alone.video.samples())));
  EXPECT_EQ(shared.sound.samples(), alone.sound.samples());
  EXPECT_EQ(shared.video.values("level"), alone.video.values("level"));
}

}  // namespace
}  // namespace cvbs::test
