// Captions, timecode, shape and teletext through the command.
#include <fmt/core.h>

#include "fixture.hpp"

namespace cvbs::test {
namespace {

using Data = Fixture;

TEST_F(Data, ACaptionedWideTapeKeepsItsWordsTimecodeAndShape) {
  must(
      "cvbs generate --frames 20 --rate 15M --impair tape --caption 'Hello, tape' --timecode '01:00:59;28' --aspect "
      "16:9 c.u8");
  const json found = json::parse(must("cvbs info --json c.u8"));
  EXPECT_EQ(found["data"], json({"captions", "vitc", "wss"}));
  EXPECT_EQ(found["timecode"], "01:00:59;28");
  EXPECT_NE(said("cvbs decode c.u8 a.y4m; cvbs decode --start 2 c.u8 a.mkv").find("has captions"), std::string::npos);
  EXPECT_EQ(must("ffprobe -v error -select_streams v -show_entries stream=sample_aspect_ratio:format_tags=timecode -of "
                 "csv=p=0 a.mkv"),
            "40:33\n01:01:00;02\n");

  must("cvbs decode --captions a.srt c.u8 a.tbc && cvbs decode --progressive --captions a.scc a.tbc b.mkv");
  EXPECT_EQ(read_file("a.srt"), "1\n00:00:00,334 --> 00:00:00,667\nHello, tape\n\n");
  EXPECT_EQ(read_file("a.scc"),
            "Scenarist_SCC V1.0\n\n01:00:59;28\t9420 9420 9470 9470 c8e5 ecec ef2c 20f4 6170 e580 942f 942f\n\n");
  const json sidecar = json::parse(read_file("a.tbc.json"));
  EXPECT_EQ(sidecar["videoParameters"]["isWidescreen"], true);
  EXPECT_EQ(sidecar["fields"][8]["cc"], json({{"data0", 'H'}, {"data1", 'e'}}));
  EXPECT_EQ(sidecar["fields"][0]["vitc"]["vitcData"], json({8, 6, 9, 5, 0, 0, 1, 0}));
}

TEST_F(Data, TeletextIsWrittenAndWhatIsNotThereLeavesNoFile) {
  std::string packets;
  for (int row = 0; row < 40; ++row) {
    packets += "\2\2" + std::string(39, ' ') + "OQRTWX"[row % 6];
  }
  write_file("sent.t42", packets);
  must("cvbs generate --frames 3 --standard pal --impair disc --teletext sent.t42 c.s16");
  const Outcome outcome = shell("cvbs decode --teletext got.t42 --captions none.scc c.s16 a.mkv");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(read_file("got.t42"), packets);
  EXPECT_NE(outcome.err.find("warning: no captions"), std::string::npos) << outcome.err;
  EXPECT_EQ(must("ls"), "a.mkv\nc.s16\ngot.t42\nsent.t42\n");
}

TEST_F(Data, InfoPrintsARowForEachThingThatTheCaptureHas) {
  must("cvbs generate --frames 6 --standard pal --rate 20M --timecode 10:00:00:00 --aspect 16:9 c.u8");
  EXPECT_EQ(must("cvbs info --rate 20M c.u8"),
            "format    u8\n"
            "rate      20000000 samples a second\n"
            "standard  pal\n"
            "polarity  normal\n"
            "signal    composite\n"
            "length    0:00:00.240 (6.0 frames)\n"
            "aspect    16:9\n"
            "data      vitc, wss\n"
            "timecode  10:00:00:00\n");
}

}  // namespace
}  // namespace cvbs::test
