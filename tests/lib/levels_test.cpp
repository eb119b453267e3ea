// Gain and set-up, with no setting changed: each witness, each recording, and what is said of them.
#include <gmock/gmock.h>

#include <random>

#include "chain.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;
using testing::Each;

/// One of the script's lines, with these cells from `start_us` on.
void write_cells(Line& line, const std::string& cells, double start_us, double cell_us, double level) {
  for (std::size_t first = cells.find('1'); first != std::string::npos;) {
    const std::size_t end = std::min(cells.find('0', first), cells.size());
    line.marks.push_back(
        {start_us + cell_us * static_cast<double>(first), start_us + cell_us * static_cast<double>(end), level});
    first = cells.find('1', end);
  }
}

Script with_sync(Script script, double sync) {
  return script.each([=](Line& line) { line.sync = sync; });
}

/// It has no white, and no level near to being illegal.
Script dim(Script script) {
  return script.each([](Line& line) {
    line.luma *= 0.4;
    line.chroma *= 0.4;
  });
}

/// Adds `part` of the signal's curvature at the subcarrier, so that a tone there grows by that part and DC stays.
Capture peaked(Capture input, double part) {
  const double radians =
      radians_per_cycle * system_of(input.script.standard).subcarrier_mhz / input.format.samples_per_us();
  const std::vector<float> flat = input.samples;
  for (std::size_t i = 1; i + 1 < flat.size(); ++i) {
    input.samples[i] +=
        static_cast<float>(part * (2 * flat[i] - flat[i - 1] - flat[i + 1]) / (2 - 2 * std::cos(radians)));
  }
  return input;
}

double gain_error(const Decoded& decoded) { return worst_error(decoded.locked.whole_fields("gain"), 1); }

class Gain : public testing::TestWithParam<StandardId> {
 protected:
  static Script played(int frames, bool tape) {
    Script script = broadcast(GetParam(), frames).wow(3, 30);
    return tape ? script.tape(3) : script;
  }
};
INSTANTIATE_TEST_SUITE_P(Levels, Gain, testing::Values(ntsc, pal));

TEST_P(Gain, AnUnevenResponseIsNotTakenForCrushedSync) {
  for (const double part : {-0.3, 0.18, 0.5, 1.0}) {
    const Decoded decoded = decode(peaked(capture(dim(played(2, false)), 28e6), part));
    EXPECT_LT(gain_error(decoded), 0.02) << part;
    EXPECT_THAT(decoded.locked.whole_fields<std::string>("gain-from"), Each("sync")) << part;
    EXPECT_EQ(decoded.locked.doubts, "");
  }
}

TEST_P(Gain, WhiteInItsPlaceShowsThatAStrongBurstIsOnlyThat) {
  const Decoded decoded = decode(capture(played(2, false).each([](Line& line) {
    line.burst *= 1.3;
    line.chroma *= 1.3;
  })));
  EXPECT_TRUE(shows_bars(decoded, 2));
}

TEST_P(Gain, CrushedSyncLeavesTheBarsRightWithNoWarning) {
  for (const bool tape : {false, true}) {
    for (const double sync : {0.6, 0.7, 0.8}) {
      const Decoded decoded = decode(capture(with_sync(played(2, tape), sync)));
      EXPECT_TRUE(shows_bars(decoded, 2, {.codes = 3, .shift_ns = 10})) << sync << tape;
      EXPECT_THAT(decoded.locked.whole_fields<bool>("levels-disagree"), Each(true));
      EXPECT_EQ(decoded.locked.doubts, "");
    }
  }
}

TEST_P(Gain, DoesNotFollowTheScene) {
  const Decoded decoded = decode(capture(with_sync(played(4, false), 0.75).each([](Line& line) {
    line.luma *= line.frame == 2 ? 1 : 0.4;
    line.chroma *= line.frame == 2 ? 1 : 0.4;
  })));
  EXPECT_LT(gain_error(decoded), 0.01);
  EXPECT_THAT(decoded.locked.whole_fields<std::string>("gain-from"), Each("burst"));
}

TEST_P(Gain, StaysWhenAFlashSqueezesTheSync) {
  for (const int lines : {50, 625}) {
    const Decoded decoded = decode(capture(played(4, false).each(
        [=](Line& line) { line.sync = line.frame == 2 && line.number >= 60 && line.number < 60 + lines ? 0.75 : 1; })));
    EXPECT_TRUE(shows_bars(decoded, 4, {.codes = 2.5, .shift_ns = 15})) << lines;
  }
}

TEST_P(Gain, EachRecordingHasItsOwn) {
  Script script = played(3, true);
  script.then(with_sync(played(3, true), 0.7)).then(played(3, true));
  script.at(3, 1).extra_us = 21;
  script.at(6, 1).extra_us = 17;
  const Decoded decoded = decode(capture(script));
  ASSERT_EQ(decoded.pictures.size(), 9U);
  for (const int frame : {0, 2, 4, 5, 7, 8}) {
    EXPECT_TRUE(shows_bars(decoded.pictures[frame], GetParam(), {.codes = 3, .shift_ns = 10})) << frame;
  }
}

TEST_P(Gain, ComesFromWhereItIsToldToWithNoWarning) {
  const Capture input = capture(with_sync(played(1, false), 0.8));
  for (const auto& [source, gain] : {std::pair{GainSource::sync, 1.25}, {GainSource::burst, 1}}) {
    const Decoded decoded = decode(input, {.genlock = {.gain_from = source}});
    EXPECT_LT(worst_error(decoded.locked.values("gain"), gain), 0.01);
    EXPECT_EQ(decoded.locked.doubts, "");
  }
}

TEST_P(Gain, WithNoOtherWitnessAnIllegalWhiteIsBroughtDown) {
  const Decoded decoded = decode(capture(with_sync(played(2, false).monochrome(), 0.7)));
  EXPECT_LT(gain_error(decoded), 0.06);
}

TEST_P(Gain, IsRightForAnyResponseSyncAndNoise) {
  std::mt19937 random(28);
  const auto between = [&](double low, double high) { return std::uniform_real_distribution(low, high)(random); };
  for (int trial = 0; trial < 8; ++trial) {
    const bool is_crushed = trial % 2 == 0;
    const double sync = is_crushed ? between(0.6, 0.8) : 1;
    const double part = is_crushed ? 0 : between(-0.3, 0.6);
    const Capture input = peaked(capture(with_sync(played(2, trial % 4 > 1), sync), between(20e6, 30e6)), part);
    EXPECT_LT(gain_error(decode(Capture(input).noise(between(0, 0.02), trial))), 0.025) << sync << ' ' << part;
  }
}

struct DataWitness {
  const char* name;
  StandardId standard;
  std::function<void(Line&)> write;
};

TEST(Levels, ALineOfKnownLevelDecidesWhereThereIsNoBurstAndNoWhite) {
  const std::vector<DataWitness> witnesses{
      {"test-line", pal,
       [](Line& line) {
         if (line.number == 17 || line.number == 330) {
           line.marks = {{12, 22, 1}, {25.9, 26.1, 1}};
           for (int step = 0; step < 5; ++step) {
             line.marks.push_back({40.0 + 4 * step, 62, 0.2});
           }
         }
       }},
      {"disc-codes", pal,
       [](Line& line) {
         for (int bit = 0; bit < 24 && line.number % 313 >= 16 && line.number % 313 <= 18; ++bit) {
           write_cells(line, (0xF01234U >> (23 - bit) & 1U) != 0 ? "01" : "10", 11 + 2 * bit, 1, 1);
         }
       }},
      {"captions", ntsc, [](Line& line) {
         if (line.number == 21 || line.number == 284) {
           write_cells(line,
                       "1010101010101000011"
                       "0000000000000011"
                       "0000000000000011",
                       10.5, 572.0 / 9 / 64, 0.5);
         }
       }}};
  for (const DataWitness& witness : witnesses) {
    const Script script = with_sync(dim(broadcast(witness.standard, 2)).monochrome(), 0.72).each(witness.write);
    const Decoded decoded = decode(capture(script, 27e6));
    EXPECT_LT(gain_error(decoded), 0.03) << witness.name;
    if (witness.standard == pal) {  // With set-up, the pedestal is a witness too.
      EXPECT_THAT(decoded.locked.whole_fields<std::string>("gain-from"), Each(witness.name));
    }
  }
}

/// Grey bars over a black half, whose level is `setup`, in a stream that says only that it is NTSC.
Script with_black(Script script, double setup) {
  return script.each([=](Line& line) {
    if (line.luma > 0) {
      line.luma = line.chroma = 0;
      line.marks = {{9.4, 62, setup}, {40, 60, 1 - setup}};
    }
  });
}

Decoded decode_as_ntsc(const Script& script, const ChainSettings& settings = {}) {
  Capture input = capture(script).noise(0.004);
  input.format.standard = &standard_for(ntsc);
  return decode(input, settings);
}

void expect_black_and_white(const Picture& picture) {
  EXPECT_NEAR(picture.mean(0, 101, 100, 300), 16, 1.5);
  EXPECT_NEAR(picture.mean(0, 101, 480, 640), 235, 2.5);
}

TEST(SetUp, IsFoundFromThePicturesBlack) {
  for (const double setup : {0.0, 0.075}) {
    const Decoded decoded = decode_as_ntsc(with_black(broadcast(ntsc, 2).tape(3), setup));
    ASSERT_EQ(decoded.pictures.size(), 2U);
    std::ranges::for_each(decoded.pictures, expect_black_and_white);
    EXPECT_LT(worst_error(decoded.locked.whole_fields("setup"), setup), 1e-6);
    EXPECT_THAT(decoded.locked.whole_fields<bool>("setup-measured"), Each(true));
    EXPECT_EQ(decoded.locked.doubts, "");
  }
}

TEST(SetUp, ADecksMenuDoesNotDecideForTheTapeAfterIt) {
  Script script = with_black(console(ntsc, std::vector(6, 262), 227.5), 0);
  const Decoded decoded = decode_as_ntsc(script.then(with_black(broadcast(ntsc, 3).tape(3), 0.075)));
  ASSERT_EQ(decoded.pictures.size(), 6U);
  for (const int frame : {0, 1, 4, 5}) {
    expect_black_and_white(decoded.pictures[frame]);
  }
}

TEST(SetUp, EachRecordingHasItsOwn) {
  Script script = with_black(broadcast(ntsc, 3), 0.075).then(with_black(broadcast(ntsc, 3), 0));
  script.at(3, 1).extra_us = 21;
  const Decoded decoded = decode_as_ntsc(script);
  ASSERT_EQ(decoded.pictures.size(), 6U);
  for (const int frame : {0, 2, 4, 5}) {
    expect_black_and_white(decoded.pictures[frame]);
  }
}

TEST(SetUp, IsRevisedWithAWarningWhenBlackComesLate) {
  const Script script = with_black(broadcast(ntsc, 30), 0).each([](Line& line) {
    if (line.frame < 2 && !line.marks.empty()) {
      line.marks = {{9.4, 62, 0.5}};
    }
  });
  const Decoded decoded = decode_as_ntsc(script);
  EXPECT_FALSE(decoded.locked.whole_fields<bool>("setup-measured").front());
  expect_black_and_white(decoded.pictures.at(28));
  EXPECT_TRUE(decoded.locked.doubted("did not show that it has no set-up until")) << decoded.locked.doubts;
}

TEST(SetUp, MayBeGiven) {
  const Decoded decoded = decode_as_ntsc(with_black(broadcast(ntsc, 1), 0.075), {.decoder = {.setup = Switch::off}});
  EXPECT_NEAR(decoded.pictures.at(0).mean(0, 101, 100, 300), 16 + 219 * 0.075, 1.5);
}

TEST(Levels, BlankLinesGiveBlackWhereAWhiteBorderCoversThePorch) {
  Script script = console(pal, std::vector(4, 312), 283.75, Sync::unserrated).monochrome();
  script.each([](Line& line) {
    line.marks = line.luma > 0 ? std::vector<Mark>{{4.7, 62.5, 1}, {30, 36, -0.5}} : line.marks;
    line.luma = 0;
  });
  const Decoded decoded = decode(capture(script).noise(0.003), {.progressive = true});
  ASSERT_EQ(decoded.pictures.size(), 4U);
  for (const Picture& picture : decoded.pictures) {
    EXPECT_NEAR(picture.mean(0, 80, 290, 330), 125.5, 5);
    EXPECT_NEAR(picture.mean(0, 80, 100, 200), 235, 6);
  }
}

}  // namespace
}  // namespace cvbs::test
