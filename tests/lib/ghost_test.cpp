// Echoes, as multipath reception leaves them.
#include "chain.hpp"

namespace cvbs::test {
namespace {

class Ghosted : public testing::TestWithParam<StandardId> {
 protected:
  static constexpr double rate_hz = 20e6;  // Puts every delay below on a whole sample.
  static Capture source(int frames) { return capture(broadcast(GetParam(), frames).wow(2, 30), rate_hz); }
};
INSTANTIATE_TEST_SUITE_P(Chain, Ghosted, testing::Values(StandardId::ntsc, StandardId::pal));

TEST_P(Ghosted, TheEchoIsMeasuredAndCancelledFromTheFirstFrame) {
  const Capture clean = source(1);
  // At 2.3 µs the echo of an equalising pulse's first edge lies on its second.
  for (const double delay_us : {0.8, 1.5, 2.3, 3.5, 5.0, 7.5}) {
    for (const double part : {-0.2, 0.1, 0.2}) {
      SCOPED_TRACE(testing::Message() << part << " at " << delay_us);
      const Decoded decoded = decode(Capture(clean).ghost(part, delay_us));
      EXPECT_TRUE(shows_bars(decoded, 1, {.codes = 2}));
      EXPECT_LT(worst_error(decoded.locked.values("ghost"), part), 0.005);
      EXPECT_LT(worst_error(decoded.locked.values("ghost-delay"), 1e3 * delay_us), 5);
      EXPECT_EQ(decoded.locked.whole_fields<std::string>("lock"), std::vector<std::string>(2, "burst"));
    }
  }
}

TEST_P(Ghosted, ADelayBetweenSamples) {
  Capture fine = capture(broadcast(GetParam(), 1), 3 * rate_hz).ghost(0.15, 3.0167);
  Capture coarse = capture(broadcast(GetParam(), 1), rate_hz);
  for (std::size_t i = 0; 3 * i < fine.samples.size() && i < coarse.samples.size(); ++i) {
    coarse.samples[i] = fine.samples[3 * i];
  }
  const Decoded decoded = decode(coarse);
  EXPECT_TRUE(shows_bars(decoded, 1, {.codes = 2}));
  EXPECT_LT(worst_error(decoded.locked.values("ghost-delay"), 3016.7), 5);
}

TEST_P(Ghosted, InNoiseAndOnTape) {
  EXPECT_TRUE(
      shows_bars(decode(source(2).ghost(0.2, 4).noise(0.03)), 2, {.codes = 10, .shift_ns = 30, .band_rows = 16}));
  const Capture taped = capture(broadcast(GetParam(), 2).wow(0.1, 400).tape(3), rate_hz).ghost(0.15, 3);
  EXPECT_TRUE(shows_bars(decode(taped), 2, {.codes = 3, .shift_ns = 10}));
}

TEST_P(Ghosted, AWildSampleDoesNotSpoilLaterFields) {
  for (const float wild : {1e12F, 1e30F, -1e30F, INFINITY}) {
    SCOPED_TRACE(wild);
    Capture input = source(3).ghost(0.15, 4);
    // After every pulse of a vertical interval, so that none of them stands out from the rest.
    const double half_line_us = (input.time_us(1, 2) - input.time_us(1, 1)) / 2;
    for (int half_line = -6; half_line < 18; ++half_line) {
      const double wild_us = input.time_us(1, 1) + half_line * half_line_us + 9.5;
      input.fill(wild_us, wild_us + 0.1, wild);
    }
    const Decoded decoded = decode(input);
    EXPECT_TRUE(shows_bars(decoded.pictures.back(), GetParam(), {.codes = 2}));
    EXPECT_LT(worst_error(decoded.locked.values("ghost"), 0.15), 0.005);
  }
}

TEST_P(Ghosted, AnEchoThatComesAndGoesIsFollowedWithinAFrame) {
  Capture changing = source(6);
  Capture echoed = Capture(changing).ghost(0.15, 4);
  const double from_us = changing.time_us(1, 100);
  const double to_us = changing.time_us(4, 100);
  std::ranges::copy(echoed.between(from_us, to_us), changing.between(from_us, to_us).begin());
  for (const bool live : {false, true}) {
    changing.format.live = live;
    const Decoded decoded = decode(changing);
    const std::vector<Picture>& pictures = decoded.pictures;
    ASSERT_GE(pictures.size(), 5U);
    for (const std::size_t from_last : {1, 3, 4}) {
      EXPECT_TRUE(shows_bars(pictures[pictures.size() - from_last], GetParam(), {.codes = 2})) << live << from_last;
    }
    EXPECT_EQ(decoded.locked.readings.back().find<double>("ghost"), nullptr);
  }
}

TEST_P(Ghosted, SwitchedOffItIsOnlyMeasured) {
  const Decoded decoded = decode(source(1).ghost(0.1, 5), {.genlock = {.deghost = false}});
  EXPECT_LT(worst_error(decoded.locked.values("ghost"), 0.1), 0.005);
  EXPECT_FALSE(shows_bars(decoded, 1, {.codes = 10}));
}

TEST_P(Ghosted, NoneIsFoundInNoiseOrInTheChannelsOwnResponse) {
  for (const Capture& input : {source(3).noise(0.1), source(1).ghost(0.04, 1), source(1).couple(0.5)}) {
    EXPECT_TRUE(decode(input).locked.values("ghost").empty());
  }
}

TEST_P(Ghosted, ADropoutBesideAnEqualisingPulseIsNoEcho) {
  const int equalising_line = GetParam() == StandardId::ntsc ? 8 : 4;
  for (const double after_us : {0.9, 2.0, 3.0, 4.0}) {
    for (const float level : {-0.4F, 0.5F, 1.1F}) {
      Capture holed = source(1);
      const double from_us = holed.time_us(0, equalising_line) + after_us;
      const Decoded decoded = decode(holed.fill(from_us, from_us + 2.3, level));
      EXPECT_TRUE(decoded.locked.values("ghost").empty()) << level << " at " << after_us;
    }
  }
}

TEST_P(Ghosted, AnEchoWithinAnEdgeOnlyDelaysThePicture) {
  for (const double part : {-0.2, 0.2}) {
    EXPECT_TRUE(shows_bars(decode(source(1).ghost(part, 0.4)), 1, {.codes = 2, .shift_ns = 60})) << part;
  }
}

}  // namespace
}  // namespace cvbs::test
