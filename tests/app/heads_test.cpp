// A tape's RF, through the command.
#include <complex>
#include <numbers>

#include "fixture.hpp"

namespace cvbs::test {
namespace {

using testing::HasSubstr;

class Heads : public Fixture {
 protected:
  static std::vector<float> left_of(const std::string& file) {
    must("ffmpeg -y -v error -i " + file + " -af 'pan=mono|c0=c0' -f f32le left");
    return words_of<float>(read_file("left"));
  }
};

TEST_F(Heads, AWornTapeGivesAMasterWithItsDataAndAPairOfTbcs) {
  must(
      "cvbs generate --modulation tape --tape-speed ep --impair tape --timecode 10:00:00:00 --frames 8 --rate 20M "
      "a.u8");
  const json found = json::parse(must("cvbs decode --json a.u8 a.mkv"));
  EXPECT_EQ(found["capture"]["tape"], "vhs");
  EXPECT_EQ(found["capture"]["tape-speed"], "ep");
  EXPECT_EQ(found["timecode"], "10:00:00:00");
  EXPECT_NEAR(found["readings"]["mistracking"]["value"], 4, 1);
  EXPECT_EQ(found["warnings"].size(), 0U);
  EXPECT_LT(bar_error(pictures("a.mkv", 480).at(5), 480), 10);
  must("cat a.u8 | cvbs decode - a.tbc; test -s a_chroma.tbc; cvbs decode a.tbc b.mkv");
  EXPECT_LT(bar_error(pictures("b.mkv", 480).at(5), 480), 10);
  EXPECT_THAT(shell("cvbs decode a.u8 a.flac").err, HasSubstr("Hi-Fi is a second capture"));
  EXPECT_EQ(shell("cvbs info --modulation am --tape vhs a.u8").status, 2);
}

TEST_F(Heads, MesecamIsToldFromPal) {
  must("cvbs generate --modulation tape --standard secam --frames 4 --rate 20M a.s16");
  EXPECT_THAT(said("cvbs decode a.s16 a.mkv"), HasSubstr("secam from the RF of VHS SP"));
  EXPECT_LT(bar_error(pictures("a.mkv", 576).at(2), 576), 8);
}

TEST_F(Heads, PalAndMesecamOnOneTapeEachKeepTheirColour) {
  must(
      "for s in pal secam; do cvbs generate --modulation tape --standard $s --frames 6 --rate 20M $s.u8; done; "
      "cat pal.u8 secam.u8 pal.u8 | cvbs decode - a.mkv");
  const std::vector<std::string> frames = pictures("a.mkv", 576);
  EXPECT_GE(std::ranges::count_if(frames, [](const std::string& frame) { return bar_error(frame, 576) < 8; }), 15);
}

TEST_F(Heads, HiFiDecodesAloneFromAFileOrAPipe) {
  must(
      "cvbs generate --modulation tape --hi-fi --rate 10M --frames 9 h.u8; cvbs decode h.u8 a.flac; cat h.u8 | cvbs "
      "decode - b.wav; "
      "ffmpeg -v error -f u8 -ar 10000 -i h.u8 h.flac; cvbs decode h.flac c.flac");
  const std::vector<float> sound = left_of("a.flac");
  EXPECT_NEAR(static_cast<double>(sound.size()), 14414, 2);
  EXPECT_GT(std::ranges::max(sound), 0.05);
  EXPECT_EQ(left_of("b.wav"), sound);
  EXPECT_EQ(left_of("c.flac"), sound);
  EXPECT_THAT(shell("cvbs decode h.u8 a.flac").err, HasSubstr("exists"));
  EXPECT_EQ(shell("cvbs decode --denoise h.u8 d.flac").status, 2);
}

TEST_F(Heads, HiFiFromAnotherCardKeepsStep) {
  // The second card's clock is 0.1% off, which would turn the right channel's 400 Hz by 115° in 0.8 s.
  must(
      "cvbs generate --pattern black --frames 76 --rate 10M a.u8; cvbs generate --modulation tape --hi-fi --rate "
      "10.01M --frames 76 h.u8; "
      "ffmpeg -v error -f u8 -ar 10000 -i h.u8 h.flac; cvbs decode --audio h.flac a.u8 a.mkv");
  must("ffmpeg -v error -i a.mkv -af 'pan=mono|c0=c1' -f f32le right");
  const std::vector<float> sound = words_of<float>(read_file("right"));
  const auto tone_at = [&](int first) {
    std::complex<double> sum;
    for (int i = first; i < first + 1200; ++i) {
      sum += static_cast<double>(sound.at(i)) * std::polar(1.0 / 600, 2 * std::numbers::pi * i / 120);
    }
    return sum;
  };
  EXPECT_NEAR(std::abs(tone_at(117600)), 0.01, 0.001);
  EXPECT_NEAR(std::arg(tone_at(117600) / tone_at(79200)), 0, 0.5);
}

TEST_F(Heads, TheSoundOfOtherCarriersIsWrittenAloneToo) {
  must("cvbs generate --modulation tape --tape hi8 --frames 4 a.s16; cvbs decode a.s16 a.wav");
  EXPECT_GT(std::ranges::max(left_of("a.wav")), 0.05);
}

}  // namespace
}  // namespace cvbs::test
