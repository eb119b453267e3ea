// A tape's RF, from our own recorder.
#include <gmock/gmock.h>

#include <random>

#include "cvbs/detect/hi_fi_reader.hpp"
#include "cvbs/playout/field_lock.hpp"
#include "cvbs/radio/radio_kernels.hpp"
#include "cvbs/standard/error.hpp"
#include "cvbs/tape/sub_de_emphasis.hpp"
#include "cvbs/tape/tape_kernels.hpp"
#include "cvbs/tape/tape_recorder.hpp"
#include "kernel_fixture.hpp"
#include "reception.hpp"

namespace cvbs::test {
namespace {

/// The clips move the bars' edges.
constexpr Limits rf_limits{.codes = 6, .shift_ns = 130, .band_rows = 16, .rows = 224};

Samples recorded(const Script& script, double rate_hz, TransmitterSettings settings) {
  settings.modulation = Modulation::tape;
  const Capture video = capture(script, rate_hz, Signal::y_c);
  Samples rf;
  TapeRecorder recorder(video.format, settings,
                        [&](const Block& block) { rf.insert(rf.end(), block.samples.begin(), block.samples.end()); });
  std::ranges::for_each(video.blocks(), [&](const Block& block) { recorder.push(block); });
  recorder.finish();
  return rf;
}

Received played(const Samples& rf) { return received_bytes(packed(rf, SampleFormat::u8, 0.3F)); }

testing::AssertionResult last_shows_bars(const Received& got, const Limits& limits = rf_limits) {
  const Decoded decoded = got.decoded();
  return decoded.pictures.empty() ? testing::AssertionFailure() << "there is no picture"
                                  : shows_bars(decoded.pictures.back(), decoded.standard, limits);
}

TEST(TapeRf, EveryFormatIsToldAndShowsItsBars) {
  using enum StandardId;
  using Kind = std::tuple<TapeKind, StandardId, TapeSpeed>;
  constexpr TapeSpeed any = TapeSpeed::automatic;
  for (const auto& [kind, standard, speed] :
       {Kind{TapeKind::vhs, ntsc, TapeSpeed::sp}, Kind{TapeKind::vhs, ntsc, TapeSpeed::lp},
        Kind{TapeKind::vhs, ntsc, TapeSpeed::ep}, Kind{TapeKind::vhs, pal, TapeSpeed::sp},
        Kind{TapeKind::vhs, pal, TapeSpeed::lp}, Kind{TapeKind::vhs, pal_m, TapeSpeed::sp},
        Kind{TapeKind::s_vhs, ntsc, TapeSpeed::ep}, Kind{TapeKind::s_vhs, pal, TapeSpeed::sp},
        Kind{TapeKind::video8, ntsc, any}, Kind{TapeKind::hi8, pal, any}, Kind{TapeKind::betamax, ntsc, any},
        Kind{TapeKind::betamax, pal, any}, Kind{TapeKind::u_matic, ntsc, any}, Kind{TapeKind::u_matic, pal, any}}) {
    SCOPED_TRACE(std::string(name_of(kind)) + " " + name_of(standard) + " " + name_of(speed));
    const Received got = played(
        recorded(broadcast(standard, 2).wow(2, 30), 27e6, {.carrier_noise = 0.02, .tape = kind, .tape_speed = speed}));
    EXPECT_EQ(got.identity.tuning.tape.kind, kind);
    EXPECT_EQ(got.identity.tuning.tape.speed, speed);
    EXPECT_EQ(got.identity.standard, standard);
    EXPECT_EQ(got.identity.rate_hz, 27e6);
    // EP's emphasis takes the white bar's edge far into the clip.
    Limits limits = rf_limits;
    limits.codes += speed == TapeSpeed::ep ? 2 : 0;
    EXPECT_TRUE(last_shows_bars(got, limits));
  }
}

TEST(TapeRf, WhatIsFarFromTheStandardIsMeasured) {
  std::mt19937 random(3);
  const auto between = [&](double lowest, double highest) {
    return std::uniform_real_distribution(lowest, highest)(random);
  };
  for (const double rate_hz : {16e6, 20e6, 40e6, 54e6}) {
    const TransmitterSettings settings{.carrier_hz = between(-2e5, 2e5),
                                       .carrier_noise = 0.02,
                                       .head_slope_db = between(-1, 5),
                                       .mistracking_db = between(0, 6)};
    const Received got = played(recorded(broadcast(StandardId::ntsc, 2), rate_hz, settings));
    const Tuning& tuning = got.identity.tuning;
    EXPECT_EQ(tuning.tape.kind, TapeKind::vhs) << rate_hz;
    EXPECT_NEAR(tuning.carrier_hz - tuning.sync_hz, 3.4e6 + settings.carrier_hz, 5e3) << rate_hz;
    EXPECT_NEAR(tuning.tape.slope_db, settings.head_slope_db, 0.6) << rate_hz;
    EXPECT_TRUE(last_shows_bars(got)) << rate_hz;
  }
}

TEST(TapeRf, AChangeOfSpeedOrFormatIsFollowed) {
  const auto part = [](TapeKind kind, TapeSpeed speed, int frames) {
    return recorded(broadcast(StandardId::ntsc, frames), 20e6,
                    {.carrier_noise = 0.02, .tape = kind, .tape_speed = speed});
  };
  const Samples first = part(TapeKind::vhs, TapeSpeed::sp, 3);
  // LP's burst is not doubled, so at the wrong speed its colour is twice too strong.
  EXPECT_TRUE(last_shows_bars(played(joined({first, part(TapeKind::vhs, TapeSpeed::lp, 5)}))));
  const Received got = played(joined({first, part(TapeKind::s_vhs, TapeSpeed::sp, 4)}));
  EXPECT_EQ(got.identity.tuning.tape.kind, TapeKind::s_vhs);
  EXPECT_TRUE(last_shows_bars(got));
}

TEST(TapeRf, AChangeOfColourSystemIsFollowedFromWhereItHappens) {
  using enum StandardId;
  for (const auto& [first, second] : {std::pair{ntsc, pal_m}, {pal_m, ntsc}}) {
    const Received got = played(joined({recorded(broadcast(first, 4), 20e6, {.carrier_noise = 0.02}),
                                        recorded(broadcast(second, 5), 20e6, {.carrier_noise = 0.02})}));
    EXPECT_EQ(got.identity.standard, second);
  }
}

TEST(TapeRf, AGreyTapeStaysGreyAndDoesNotDependOnHowItIsCut) {
  const ByteVector bytes =
      packed(recorded(broadcast(StandardId::pal, 2).monochrome(), 20e6, {.carrier_noise = 0.03}), SampleFormat::s16le);
  const Received got = received_bytes(bytes);
  EXPECT_EQ(got.identity.tuning.tape.kind, TapeKind::vhs);
  Limits grey = rf_limits;
  grey.chroma = 0;
  EXPECT_TRUE(last_shows_bars(got, grey));
  EXPECT_TRUE(got.video.samples() == received_bytes(bytes, nothing_told, 4099, 2).video.samples());
}

TEST(TapeRf, ColourSurvivesPoorBurstsAtTheEndOfEachTrack) {
  std::mt19937 random(4);
  const Script script = broadcast(StandardId::ntsc, 2).each([&](Line& line) {
    line.burst_turn_cycles = line.number % 263 > 200 ? std::uniform_real_distribution(-0.5, 0.5)(random) : 0;
  });
  Limits top = rf_limits;
  top.rows = 160;
  EXPECT_TRUE(last_shows_bars(played(recorded(script, 20e6, {.carrier_noise = 0.02})), top));
}

TEST(TapeRf, ADropoutIsMarkedAndAnEdgeIsNot) {
  Samples rf = recorded(broadcast(StandardId::ntsc, 2), 20e6, {.carrier_noise = 0.02, .head_slope_db = 4});
  const auto marks_in = [](const Received& got) {
    std::size_t marks = 0;
    for (const Block& block : got.streams.back().blocks) {
      marks += block.metadata && block.start_ns > 1e6 && block.end_ns < 66e6 ? block.metadata->damage.size() : 0;
    }
    return marks;
  };
  EXPECT_EQ(marks_in(played(rf)), 0U);
  const std::span<float> lost = std::span(rf).subspan(900'100, 100);
  scale(lost.data(), 0.05F, 0, lost);
  EXPECT_EQ(marks_in(played(rf)), 1U);
}

TEST(TapeRf, TheLowestRateIsPlayedAndALowerOneIsRefused) {
  const Samples rf = recorded(broadcast(StandardId::ntsc, 2), 12.5e6, {.carrier_noise = 0.01});
  EXPECT_EQ(played(rf).identity.tuning.tape.kind, TapeKind::vhs);
  const Samples fast = recorded(broadcast(StandardId::ntsc, 2), 22e6, {.carrier_noise = 0.01});
  Samples slow(fast.size() / 2);
  run_means(fast.data(), 2, slow);
  EXPECT_THROW(played(slow), InputError);
}

TEST(TapeRf, ACaptureOfAFewLinesIsNamed) {
  const Samples rf = recorded(broadcast(StandardId::ntsc, 1), 40e6, {.carrier_noise = 0.02});
  EXPECT_THAT(refusal_of({rf.begin() + 300'000, rf.begin() + 335'000}),
              testing::HasSubstr("the RF of VHS, but the capture is too short"));
}

/// SMPTE 32M table 4's gains at 1 MHz, within their tolerances.
TEST(TapeRf, TheLevelDependentEmphasisIsTheStandards) {
  const TapeFormat& vhs = tape_formats().front();
  for (const auto& [speed, level_db, gain_db, tolerance_db] : {std::tuple{TapeSpeed::lp, 0, 0.7, 0.5},
                                                               {TapeSpeed::lp, -20, 5.0, 0.8},
                                                               {TapeSpeed::ep, 0, 2.0, 0.5},
                                                               {TapeSpeed::ep, -20, 7.0, 1.5}}) {
    const double amplitude = 0.7 * std::pow(10, (level_db + gain_db) / 20);
    Row tone(2000);
    std::ranges::generate(tone.span(),
                          [&, i = 0]() mutable { return static_cast<float>(amplitude * phasor(i++ / 40.0).real()); });
    SubDeEmphasis player(vhs.at(speed).sub_emphasis, vhs.standard().scan, 40e6);
    EXPECT_NEAR(20 * std::log10(std::ranges::max(player.apply(tone.span())) / 0.7), level_db, tolerance_db)
        << name_of(speed);
  }
}

TEST(TapeSound, SharesTheVideoHeadsOf8mmAndBetamax) {
  const Received eight =
      played(recorded(broadcast(StandardId::pal, 3), 27e6, {.carrier_noise = 0.005, .tape = TapeKind::video8}));
  for (const int channel : {0, 1}) {
    EXPECT_NEAR(eight.tone(channel, 400, 0.07), 0.01, 0.003);
    EXPECT_GT(eight.tone(channel, 1000, 0.07), 0.05);
  }
  EXPECT_LT(std::abs(eight.phasor_of_tone(0, 400, 0.07) + eight.phasor_of_tone(1, 400, 0.07)), 0.001);

  const Received beta = played(recorded(broadcast(StandardId::ntsc, 4), 27e6,
                                        {.carrier_noise = 0.005, .tape = TapeKind::betamax, .hi_fi = true}));
  EXPECT_GT(beta.tone(0, 1000, 0.07), 30 * beta.tone(1, 1000, 0.07));
  EXPECT_NEAR(beta.tone(1, 400, 0.07), 0.01, 0.004);
  EXPECT_TRUE(last_shows_bars(beta));
}

TEST(TapeSound, HiFiIsFoundHasNoClicksAndIsMutedWithNoCarrier) {
  for (const StandardId standard : {StandardId::ntsc, StandardId::pal}) {
    Samples rf = recorded(broadcast(standard, 9), 10e6, {.carrier_noise = 0.02, .hi_fi = true});
    std::mt19937 random(1);
    std::generate_n(std::back_inserter(rf), 2'000'000, [&] { return std::normal_distribution(0.0F, 0.05F)(random); });
    Collected output;
    HiFiReader reader({}, output);
    reader.push(packed(rf, SampleFormat::u8, 0.4F));
    reader.finish();
    const Samples sound = output.samples();
    EXPECT_NEAR(static_cast<double>(sound.size()) / 2, static_cast<double>(rf.size()) * 0.0048, 2);

    // The right channel is 400 Hz, 20 dB below reference level, through six head switches.
    std::complex<double> tone;
    for (int i = 7200; i < 12000; ++i) {
      tone += static_cast<double>(sound[2 * i + 1]) * phasor(-i / 120.0) / 2400.0;
    }
    EXPECT_NEAR(std::abs(tone), 0.01, 0.0005) << name_of(standard);
    for (int i = 7200; i < 12000; ++i) {
      ASSERT_NEAR(sound[2 * i + 1], (tone * phasor(i / 120.0)).real(), 0.0003) << name_of(standard) << i;
    }
    EXPECT_LT(std::ranges::max(std::span(sound).last(4800)), 1e-5);
  }
  CallbackOutput nowhere;
  HiFiReader reader({}, nowhere);
  reader.push(packed(recorded(broadcast(StandardId::ntsc, 1), 20e6, {}), SampleFormat::u8, 0.3F));
  EXPECT_THROW(reader.finish(), InputError);
}

TEST(TapeSound, HeadSwitchesShowHowTwoClocksDrift) {
  constexpr double frame_ns = 40e6;
  for (const double ppm : {-300.0, 40.0, 250.0}) {
    std::mt19937 random(5);
    FieldLock lock;
    double drift_ns = 0;
    for (int frame = 0; frame < 3000; ++frame) {
      // For a minute there is no sound. Dropouts click too.
      for (const double part : {0.37, 0.87, std::uniform_real_distribution(0.88, 1.0)(random)}) {
        if (frame < 1000 || frame > 2500) {
          lock.add_click((frame + part) * frame_ns * (1 + ppm * 1e-6) + std::normal_distribution(0.0, 1e3)(random));
        }
      }
      drift_ns = lock.drift_at(frame * frame_ns, frame_ns);
    }
    EXPECT_NEAR(drift_ns, 3000 * frame_ns * ppm * 1e-6, 0.2e6) << ppm;
  }
}

class TapeKernel : public Kernel {};

TEST_P(TapeKernel, LimitsInterleavesDealsAndFeedsBack) {
  out_ = b_row_;
  subtract_limited(c_, 0.7F, 0.2F, out_.span());
  EXPECT_TRUE(
      matches(out_, [&](int i) { return b_[i] - 0.7 * (b_[i] - c_[i]) / (1 + std::abs(b_[i] - c_[i]) / 0.2); }));

  Row both(std::size_t{2} * count);
  interleave_two(b_row_.span(), c_, both.data());
  EXPECT_TRUE(matches(
      both, [&](int i) { return i % 2 == 0 ? b_[i / 2] : c_[i / 2]; }, 0));
  put_channel(a_row_.span().first(count), 2, 1, both.span());
  EXPECT_TRUE(matches(
      both, [&](int i) { return i % 2 == 0 ? b_[i / 2] : a_[i / 2]; }, 0));

  deal_three(a_, count, {both.data(), other_.data(), out_.data()});
  EXPECT_TRUE(matches(
      out_, [&](int i) { return a_[3 * i + 2]; }, 0));
  EXPECT_TRUE(matches(
      other_, [&](int i) { return a_[3 * i + 1]; }, 0));

  out_ = b_row_;
  feed_back(0.5F, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) { return b_[i] + 0.5 * out_.data()[i - int{widest_vector}]; }));
}

TEST_P(TapeKernel, WeighsPairs) {
  const std::array pairs{WeightedPair{a_, b_, {0.3F, -0.8F}}, WeightedPair{a_ + 7, c_, {-0.6F, 0.1F}}};
  weigh_pairs(pairs, {out_.span(), other_.data()});
  EXPECT_TRUE(matches(out_, [&](int i) { return 0.3 * (a_[i] + b_[i]) - 0.6 * (a_[i + 7] + c_[i]); }));
  EXPECT_TRUE(matches(other_, [&](int i) { return -0.8 * (a_[i] - b_[i]) + 0.1 * (a_[i + 7] - c_[i]); }));
}

INSTANTIATE_TEST_SUITE_P(Targets, TapeKernel, testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) { return hwy::TargetName(target.param); });

}  // namespace
}  // namespace cvbs::test
