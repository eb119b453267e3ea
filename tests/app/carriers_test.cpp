// SECAM, I/Q and a disc's RF, through the command.
#include <gmock/gmock.h>

#include "cvbs/dsp/shapes.hpp"
#include "fixture.hpp"

namespace cvbs::test {
namespace {

using testing::HasSubstr;

class Carriers : public Fixture {
 protected:
  static json info_of(const std::string& words) { return json::parse(must("cvbs info --json " + words)); }
  /// The 1 kHz tone in the left channel, 50 ms into a file.
  static std::complex<double> tone_of(const std::string& file) {
    must("ffmpeg -y -v error -i " + file + " -af 'pan=mono|c0=c0' -f f32le left");
    const auto samples = words_of<float>(read_file("left"));
    std::complex<double> sum;
    for (int i = 2400; i < 4800; ++i) {
      sum += static_cast<double>(samples.at(i)) * phasor(-i / 48.0) / 1200.0;
    }
    return sum;
  }
};

TEST_F(Carriers, SoundIsMuxedInStepFromAFileAPipeAndARange) {
  must("cvbs generate --standard pal --modulation am --carrier -2M --rate 16M --frames 12 a.cs8");
  must(
      "cvbs decode --access a.mp4 a.cs8 a.mkv; cat a.cs8 | cvbs decode - b.mkv; cvbs decode --start 7 a.cs8 c.mov; "
      "cvbs decode a.cs8 d.dv");
  EXPECT_LT(bar_error(pictures("a.mkv", 576).at(11), 576), 3);
  for (const char* file : {"b.mkv", "c.mov", "d.dv"}) {
    EXPECT_LT(std::abs(tone_of(file) - tone_of("a.mkv")), 0.005) << file;
    EXPECT_NEAR(std::abs(tone_of(file)), 0.238, 0.005) << file;
  }
  EXPECT_NEAR(std::abs(tone_of("a.mp4")), 0.238, 0.03);
  EXPECT_EQ(must("ffmpeg -v error -i a.mkv -f s8 - | wc -c"), "23040\n");
  must("cvbs decode a.cs8 a.tbc; ffmpeg -v error -f s16le -ar 44100 -ac 2 -i a.pcm -ar 48000 pcm.wav");
  EXPECT_LT(std::abs(tone_of("pcm.wav") - tone_of("a.mkv")), 0.005);
  EXPECT_THAT(said("cvbs decode a.cs8 a.y4m"), HasSubstr("sound, which this format cannot hold"));
}

TEST_F(Carriers, ContainersHoldThemToo) {
  must(
      "cvbs generate --modulation fm --frames 3 a.cs16; ffmpeg -v error -f s16le -ar 20000000 -ac 2 -i a.cs16 a.wav; "
      "cvbs generate --modulation laserdisc --rate 40M --frames 3 b.s16; "
      "ffmpeg -v error -f s16le -ar 40000 -i b.s16 -c flac -f ogg b.ldf");
  EXPECT_EQ(info_of("a.wav")["modulation"], "fm");
  const json disc = info_of("b.ldf");
  EXPECT_EQ(disc["modulation"], "laserdisc");
  EXPECT_EQ(disc["rate"], 40e6);
  EXPECT_EQ(disc["sound-channels"], 2);
}

TEST_F(Carriers, SigmfGivesTheFormatAndTheRate) {
  must("cvbs generate --modulation am --rate 16.001M --format u16be --frames 3 a.sigmf-data");
  write_file("a.sigmf-meta",
             "\xEF\xBB\xBF{\"global\": {\"core:datatype\": \"cu16_be\",\r\n \"core:sample_rate\": 1.6001e7}, "
             "\"annotations\": [{\"a\": [1]}]}");
  for (const char* file : {"a.sigmf-data", "a.sigmf-meta"}) {
    EXPECT_EQ(info_of(file)["rate"], 16.001e6);
  }
  double rate_hz = 0;
  gst_structure_get_double(play("filesrc location=a.sigmf-data ! cvbsdec").named("cvbsparse").at(0), "rate", &rate_hz);
  EXPECT_EQ(rate_hz, 16.001e6);
  for (const auto& [text, cause] :
       {std::pair{"{\"global\": ", "is not SigMF"}, {R"({"global": {"core:datatype": "ci4"}})", "ci4"}}) {
    write_file("a.sigmf-meta", text);
    const Outcome outcome = shell("cvbs info a.sigmf-data");
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
}

TEST_F(Carriers, SigmfsHeaderIsPassedOver) {
  must("cvbs generate --modulation am --frames 3 a.cs16; (printf ab; cat a.cs16) > a.sigmf-data");
  const std::string start = R"({"global": {"core:datatype": "ci16_le"}, "captures": [{"core:header_bytes": 2})";
  write_file("a.sigmf-meta", start + "]}");
  must("cvbs decode a.sigmf-data a.y4m");
  EXPECT_LT(bar_error(pictures("a.y4m", 480).at(1), 480), 3);
  write_file("a.sigmf-meta", start + R"(, {"core:header_bytes": 2, "core:sample_start": 9}]})");
  EXPECT_THAT(shell("cvbs info a.sigmf-data").err, HasSubstr("only one at the start"));
}

TEST_F(Carriers, SigmfMayNameItsDataAndGivesWayToThem) {
  must("cvbs generate --modulation am --frames 3 recording.cs16");
  for (const std::string datatype : {"ci16_le", "cf32_le", "ru8"}) {
    write_file("a.sigmf-meta",
               R"({"global": {"core:dataset": "recording.cs16", "core:datatype": ")" + datatype + "\"}}");
    const json found = info_of("a.sigmf-meta");
    EXPECT_EQ(found["format"], "s16le") << datatype;
    EXPECT_EQ(found["modulation"], "am") << datatype;
  }
}

TEST_F(Carriers, ARangeIsTunedForItself) {
  const std::string generate = "cvbs generate --standard pal --modulation am --rate 16M --frames 9 --carrier ";
  must(generate + "-2.5M a.cs16; " + generate + "-1M b.cs16; cat a.cs16 b.cs16 > both.cs16");
  must("cvbs decode --start 15 both.cs16 a.mkv");
  EXPECT_LT(bar_error(pictures("a.mkv", 576).at(0), 576), 3);
  EXPECT_NEAR(std::abs(tone_of("a.mkv")), 0.238, 0.005);
}

TEST_F(Carriers, ChangesOfColourAndSoundAreFollowed) {
  const std::string generate = "cvbs generate --modulation am --carrier -3M --rate 14M --frames 7 --standard ";
  must(generate + "pal pal.cs16; " + generate + "secam secam.cs16; cat pal.cs16 secam.cs16 > both.cs16");
  // Sound is 5.5 MHz above the vision carrier.
  must(
      "ffmpeg -v error -f s16le -ar 14000 -ac 2 -i pal.cs16 -af bandreject=2500:t=h:w=500,bandreject=2500:t=h:w=500 -f "
      "s16le mute.cs16;"
      "cat mute.cs16 pal.cs16 > late.cs16; cat pal.cs16 mute.cs16 > gone.cs16");
  const auto summary_of = [](const std::string& name) {
    return shell("cvbs decode " + name + ".cs16 " + name + ".dv").err;
  };
  EXPECT_THAT(summary_of("both"), HasSubstr("read afresh, as secam"));
  EXPECT_LT(bar_error(pictures("both.dv", 576).at(13), 576), 6);
  EXPECT_THAT(summary_of("late"), testing::Not(HasSubstr("warning")));
  must("ffmpeg -v error -ss 0.36 -i late.dv later.wav");
  EXPECT_NEAR(std::abs(tone_of("later.wav")), 0.238, 0.005);
  EXPECT_THAT(summary_of("gone"), HasSubstr("the sound's carrier is lost at 0.2"));
  EXPECT_THAT(summary_of("secam"), testing::Not(HasSubstr("warning")));
}

TEST_F(Carriers, HintsAreUsedOrRefusedByName) {
  must("cvbs generate --modulation am --carrier 1M --frames 3 a.cs16; cvbs generate --frames 3 b.s16");
  EXPECT_NEAR(info_of("--carrier 1.02M --rate 20M a.cs16")["carrier"], 1e6, 25e3);
  EXPECT_THAT(shell("cvbs info --modulation laserdisc b.s16").err, HasSubstr("given as laserdisc"));
  EXPECT_THAT(shell("cvbs info --rate 5M b.s16").err, HasSubstr("the rate was given as 5000000"));
  EXPECT_EQ(shell("cvbs info --modulation fm --carrier 1M a.cs16").status, 2);
  EXPECT_THAT(shell("cvbs generate --modulation laserdisc --rate 20M c.s16").err, HasSubstr("28 million"));
}

TEST_F(Carriers, SecamIsMeasuredForWhatAppliesAndRefusedByTbc) {
  must("cvbs generate --standard secam --timecode 10:00:00:00 --aspect 16:9 --frames 5 --rate 16M a.s16");
  const json found = info_of("a.s16");
  EXPECT_EQ(found["standard"], "secam");
  EXPECT_EQ(found["timecode"], "10:00:00:00");
  EXPECT_EQ(found["aspect"], "16:9");
  const json readings = json::parse(must("cvbs measure --check --json a.s16"))["readings"];
  EXPECT_NEAR(readings["dr-rest-error"]["value"], 0, 500);
  EXPECT_NEAR(readings["chroma-gain"]["value"], 100, 2);
  EXPECT_FALSE(readings.contains("sc-h-phase") || readings.contains("subcarrier-error") ||
               readings.contains("chroma-highest"));
  EXPECT_THAT(shell("cvbs decode a.s16 a.tbc").err, HasSubstr("cannot decode secam"));
}

TEST_F(Carriers, ATbcThatSaysSecamIsRead) {
  must(
      "preloaded gst-launch-1.0 -q cvbstestsrc num-buffers=3 ! video/x-cvbs,standard=secam ! cvbspack format=u16le "
      "gain=1.148 "
      "offset=-0.5 ! filesink location=a.u16");
  // Each second field is stored with a line to spare.
  const std::string frames = read_file("a.u16");
  constexpr std::size_t row_bytes = std::size_t{2} * 1135;
  std::string stored;
  json fields;
  for (std::size_t frame = 0; frame < 3; ++frame) {
    stored += frames.substr(frame * 625 * row_bytes, 625 * row_bytes);
    stored += frames.substr(0, row_bytes);
    fields.push_back({{"seqNo", 2 * frame + 1}, {"isFirstField", true}});
    fields.push_back({{"seqNo", 2 * frame + 2}, {"isFirstField", false}});
  }
  write_file("a.tbc", stored);
  for (const char* system : {"SECAM", "MESECAM"}) {
    const json video{{"system", system},     {"fieldWidth", 1135},   {"fieldHeight", 313},
                     {"black16bIre", 16384}, {"white16bIre", 54016}, {"numberOfSequentialFields", 6}};
    write_file("a.tbc.json", json{{"videoParameters", video}, {"fields", fields}}.dump());
    must("cvbs decode --force a.tbc a.mkv");
    EXPECT_LT(bar_error(pictures("a.mkv", 576).at(1), 576), 3) << system;
  }
}

}  // namespace
}  // namespace cvbs::test
