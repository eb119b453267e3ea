// Correcting, finding damage, handing over, resuming and saving.
#include <gmock/gmock.h>

#include <regex>

#include "fixture.hpp"

namespace cvbs::test {
namespace {

using testing::HasSubstr;
using testing::Not;

class Archivist : public Fixture {
 protected:
  static json stream_of(const std::string& file) {
    return json::parse(must("ffprobe -v error -count_frames -show_streams -of json " + file))["streams"][0];
  }
  /// Of every packet, in both streams.
  static std::string checksums(const std::string& file) {
    return must("ffmpeg -v error -xerror -i " + file + " -map 0:v -map 0:a? -c copy -f framemd5 - | grep -v '^#'");
  }
  static void make_through_channel(const std::string& faults, const std::string& file, int frames = 6) {
    must("preloaded gst-launch-1.0 -q cvbstestsrc num-buffers=" + std::to_string(frames) +
         " ! cvbschannel rate=14318181.8 " + faults + " ! cvbspack ! filesink location=" + file);
  }
};

TEST_F(Archivist, TheContrastThatTheSummaryGivesKeepsWhatWasClipped) {
  must("cvbs generate --pattern ramp --frames 3 --rate 14318181.8 a.s16");
  // The highest code is 1.09 of white, or 1.4 when compressed. A ramp to 1.8 passes that before its end.
  for (const auto& [overload, highest] : {std::pair{"clip", 1.09}, {"compress", 1.4}}) {
    const std::string decode = std::string("cvbs decode --force a.s16 a.y4m --overload ") + overload + " --contrast ";
    const std::string summary = said(decode + "1.8");
    std::smatch found;
    ASSERT_TRUE(
        std::regex_search(summary, found, std::regex("clipped white in ([0-9.]+)%.*--contrast ([0-9.]+) would")))
        << summary;
    EXPECT_NEAR(std::stod(found[1]), 100 * (1 - highest / 1.8), 3);
    EXPECT_NEAR(std::stod(found[2]), highest, 0.05);
    EXPECT_THAT(said(decode + found[2].str()), Not(HasSubstr("clipped")));
  }
}

TEST_F(Archivist, AMasterIsTheSameForAnyCountOfThreads) {
  must(
      "cvbs generate --impair tape --pattern card --caption HELLO --frames 12 --rate 20M a.s16; "
      "ffmpeg -v error -f s16le -ar 20000 -i a.s16 a.flac; ffmpeg -v error -f lavfi -i sine=d=0.4 a.wav");
  const auto packets = [](const std::string& threads) {
    must("cvbs decode --force --audio a.wav --threads " + threads + " a.flac a.mkv");
    return must("ffprobe -v error -show_data_hash md5 -show_entries packet=pos,pts,data_hash -of csv a.mkv");
  };
  const std::string alone = packets("1");
  EXPECT_EQ(std::ranges::count(alone, '\n'), 12 + 12 + 1);
  EXPECT_EQ(packets("20"), alone);
}

TEST_F(Archivist, ARangeHasTheCaptionThatWasOnScreenAndBeginsNoChapter) {
  must("cvbs generate --caption HELLO --frames 28 --rate 14318181.8 a.s16; cvbs decode --start 24 a.s16 a.mkv");
  EXPECT_THAT(must("ffmpeg -v error -i a.mkv -f srt -"), HasSubstr("00:00:00,000 --> 00:00:00,133\nHELLO"));
  EXPECT_EQ(must("ffprobe -v error -show_chapters a.mkv"), "");
}

TEST_F(Archivist, TheOptionsThatKeepBlackDoNotClipWhite) {
  must("cvbs generate --pattern ramp --frames 3 --rate 14318181.8 a.s16");
  // The first ramp ends just under the highest code, and the second beyond it. The third is flat.
  for (const std::string contrast : {"1.28", "1.6", "0"}) {
    const std::string summary =
        said("cvbs decode --force --overload clip --brightness -0.2 a.s16 a.y4m --contrast " + contrast);
    std::smatch found;
    ASSERT_TRUE(std::regex_search(summary, found, std::regex("clipped black.*; (--.*) would"))) << summary;
    const Outcome kept = shell("cvbs decode --force --overload clip " + found[1].str() + " a.s16 b.y4m");
    EXPECT_EQ(kept.status, 0);
    EXPECT_THAT(kept.err, Not(HasSubstr("clipped"))) << found[1];
  }
}

TEST_F(Archivist, ClippingAtTheAdcIsMeasuredAndWarnedOf) {
  must("cvbs generate --frames 5 --rate 14318181.8 --impair noise a.u8");
  std::vector<std::uint8_t> codes = words_of<std::uint8_t>(read_file("a.u8"));
  double at_top = 0;
  for (std::uint8_t& code : codes) {
    code = static_cast<std::uint8_t>(std::min(code * 3 / 2, 255));
    at_top += code == 255 ? 1 : 0;
  }
  write_file("b.u8", bytes_of(codes));
  const Outcome checked = shell("cvbs measure --check --json b.u8");
  const json report = json::parse(checked.out);
  EXPECT_EQ(checked.status, 3);
  EXPECT_NEAR(report["readings"]["clipping"]["value"], 100 * at_top / static_cast<double>(codes.size()), 0.5);
  EXPECT_EQ(report["readings"]["headroom"]["value"], 0);
  EXPECT_THAT(report["verdict"][1], HasSubstr("less gain"));
  EXPECT_THAT(said("cvbs decode b.u8 b.y4m"), HasSubstr("the capture is clipped"));
  EXPECT_EQ(json::parse(must("cvbs measure --json a.u8"))["readings"]["clipping"]["value"], 0);
}

TEST_F(Archivist, ATapeIsHeldToATapesLimits) {
  make_through_channel("colour-under=true wow-ns=6000 skew-ns=3000 speed-error=800 noise=0.01", "a.s16");
  EXPECT_THAT(must("cvbs measure --check a.s16"), HasSubstr("good: it is within a tape's limits"));
  EXPECT_EQ(shell("cvbs measure --check --limits studio a.s16").status, 3);
}

TEST_F(Archivist, TheLogAndTheReportShowTheWorstFrame) {
  make_through_channel("dropouts=60 seed=3", "a.s16", 10);
  const json report = json::parse(must("cvbs decode --json --log a.csv --report a.html a.s16 a.y4m"));
  EXPECT_EQ(must("head -1 a.csv | cut -d, -f1-4; tail -n +2 a.csv | grep -c ',1,.*,0\\.[0-9]*,'"),
            "frame,time,locked,dropouts\n10\n");
  const int logged = std::stoi(must("awk -F, '{n += $4} END {print n}' a.csv"));
  EXPECT_NEAR(logged, 20, 12);
  EXPECT_EQ(report["dropout-count"], logged);
  EXPECT_NEAR(report["altered"]["concealed"], logged, 3);
  const std::string worst_time =
      must("tail -n +2 a.csv | awk -F, '$4 + $5 > most {most = $4 + $5; t = $2} END {printf t}'");
  const std::string page = read_file("a.html");
  EXPECT_THAT(page.substr(page.find("<figcaption>"), 30), HasSubstr("0:00:0" + worst_time));
  EXPECT_LT(page.find("Verdict"), page.find("Summary"));
}

TEST_F(Archivist, ABlackSpellIsListed) {
  must("cvbs generate --pattern black --frames 66 --rate 13.5M a.u8");
  const json spells = json::parse(must("cvbs measure --json a.u8"))["spells"];
  ASSERT_EQ(spells.size(), 1U);
  EXPECT_EQ(spells[0]["cause"], "the picture is black");
  EXPECT_NEAR(spells[0]["start"], 0, 0.04);
}

TEST_F(Archivist, TwoCapturesAreSetSideBySide) {
  make_through_channel("noise=0.03", "a.s16", 3);
  make_through_channel("noise=0.01", "b.s16", 3);
  EXPECT_THAT(must("cvbs measure --report ab.html a.s16 b.s16"),
              testing::ContainsRegex("Signal to noise +[0-9. ]+dB +B"));
  EXPECT_THAT(read_file("ab.html"), HasSubstr("B: b.s16"));
  EXPECT_EQ(json::parse(must("cvbs measure --json a.s16 b.s16"))["captures"][1]["file"], "b.s16");
}

TEST_F(Archivist, AnInterruptedRunWritesItsReport) {
  must("cvbs generate --frames 12 --rate 13.5M a.u8; mkfifo in");
  const Outcome run = shell(
      "(cat a.u8; timeout 100 sh -c 'until [ -e a.html ]; do sleep 0.1; done') > in & "
      "timeout 100 cvbs decode --report a.html in a.y4m & "
      "until [ -s a.y4m.part ]; do sleep 0.05; done; kill -TERM $!; wait $!");
  EXPECT_EQ(run.status, 1);
  EXPECT_THAT(read_file("a.html"), HasSubstr("The run was interrupted"));
}

TEST_F(Archivist, TheViewingCopyHasEachFieldInOrder) {
  for (const auto& [standard, rate] : {std::pair{"ntsc", "60000/1001"}, {"pal", "50/1"}}) {
    // Each field is brighter than the last.
    must(std::string("ffmpeg -y -v error -f lavfi -i \"nullsrc=s=720x") + (rate[0] == '6' ? "480" : "576") +
         ":r=" + rate + ",geq=40+20*N:128:128,interlace=lowpass=0:scan=" + (rate[0] == '6' ? "bff" : "tff") +
         "\" -frames:v 4 -pix_fmt yuv422p -c:v ffv1 in.mkv && "
         "preloaded gst-launch-1.0 -q filesrc location=in.mkv ! matroskademux ! avdec_ffv1 ! cvbsenc ! cvbschannel "
         "rate=16e6 ! "
         "cvbspack ! "
         "filesink location=a.s16 && cvbs decode --force --access a.mp4 a.s16 a.tbc");
    const json video = stream_of("a.mp4");
    EXPECT_EQ(video["r_frame_rate"], rate) << standard;
    EXPECT_EQ(video["field_order"], "progressive");
    EXPECT_NEAR(video["width"].get<double>() / video["height"].get<double>(), 4.0 / 3, 0.005);
    const std::string levels = must("ffmpeg -v error -i a.mp4 -vf scale=1:1 -pix_fmt yuv444p -f rawvideo -");
    ASSERT_EQ(levels.size(), 3U * 8);
    for (std::size_t field = 0; field < 8; ++field) {
      EXPECT_NEAR(static_cast<std::uint8_t>(levels[3 * field]), 40 + 20 * field, 4) << standard << field;
    }
  }
}

TEST_F(Archivist, AConsolesCopyKeepsItsRowsAndItsRate) {
  make_through_channel("console=true", "a.s16");
  EXPECT_EQ(json::parse(must("cvbs info --json a.s16"))["progressive"], true);
  EXPECT_THAT(said("cvbs decode --access a.mp4 a.s16 a.y4m"), HasSubstr("the source is progressive"));
  const json video = stream_of("a.mp4");
  EXPECT_EQ(video["height"], 960);
  const std::string rate = video["r_frame_rate"];
  EXPECT_NEAR(std::stod(rate) / std::stod(rate.substr(rate.find('/') + 1)), 315e6 / 88 / 227.5 / 262, 0.01);
}

TEST_F(Archivist, OtherToolsReadAPipeAndProRes) {
  must(
      "cvbs generate --frames 3 --rate 14318181.8 a.s16; cvbs decode a.s16 a.mkv; cvbs decode a.s16 - | cat > a.y4m; "
      "cvbs decode a.s16 a.mov");
  EXPECT_EQ(pictures("a.y4m", 480), pictures("a.mkv", 480));
  EXPECT_EQ(stream_of("a.y4m")["field_order"], "bb");
  EXPECT_EQ(stream_of("a.mov")["codec_name"], "prores");
  EXPECT_LT(bar_error(pictures("a.mov", 480).at(2), 480), 2);
}

TEST_F(Archivist, AResumedFileIsThatOfOneRun) {
  must(
      "cvbs generate --impair tape --frames 14 --rate 14318181.8 a.s16; ffmpeg -v error -f lavfi -i anoisesrc=d=1 "
      "a.wav");
  const std::string decode = "cvbs decode --audio a.wav --audio-ppm 500 a.s16 ";
  must(decode + "whole.mkv");
  for (const char* blocks : {"2", "2500", "5000"}) {
    const Outcome stopped = shell(std::string("ulimit -f ") + blocks + "; exec " + decode + "--resume out.mkv");
    EXPECT_THAT(stopped.err, HasSubstr("--resume carries on")) << blocks;
  }
  const std::string part = read_file("out.mkv.part");
  EXPECT_THAT(shell(decode + "out.mkv").err, HasSubstr("use --resume"));
  EXPECT_THAT(shell(decode + "--resume --hue 5 out.mkv").err, HasSubstr("options or the version have changed"));
  EXPECT_THAT(shell("cp -p a.wav kept.wav; echo >> a.wav; " + decode + "--resume out.mkv").err,
              HasSubstr("has changed"));
  EXPECT_TRUE(read_file("out.mkv.part") == part);

  // A power cut may leave anything in the sound, which has no checksum of its own.
  must("ffmpeg -v error -i whole.mkv -f s24le sound");
  const std::string sound = read_file("sound");
  write_file("out.mkv.part", std::string(part).replace(part.find(sound.substr(9000, 64)), 64, 64, 'x'));
  EXPECT_THAT(said("mv kept.wav a.wav; " + decode + "--resume out.mkv"), HasSubstr("from the run that stopped"));
  EXPECT_EQ(checksums("out.mkv"), checksums("whole.mkv"));
  EXPECT_EQ(must("ls out*; mediaconch out.mkv | sed -n 1p | cut -c1-5"), "out.mkv\npass!\n");
}

TEST_F(Archivist, ResumingKeepsOnlyWhatIsItsOwnAndIntact) {
  must("cvbs generate --impair tape --frames 10 --rate 14318181.8 a.s16; cvbs decode a.s16 whole.mkv; mkdir other");
  EXPECT_EQ(shell("ulimit -f 4000; exec cvbs decode --log a.csv a.s16 out.mkv").status, 1);
  write_file("other/a.csv.part", "somebody's");
  EXPECT_THAT(shell("cvbs decode --resume --log other/a.csv a.s16 out.mkv").err, HasSubstr("the file exists"));
  EXPECT_EQ(read_file("other/a.csv.part"), "somebody's");

  const std::string part = read_file("out.mkv.part");
  write_file("out.mkv.part", std::string(part).replace(0, 512, 512, '\0'));
  EXPECT_THAT(shell("cvbs decode --resume --log a.csv a.s16 out.mkv").err, HasSubstr("its start cannot be read"));
  write_file("out.mkv.part", std::string(part).replace(part.size() / 2, 4096, 4096, '\0'));
  EXPECT_THAT(said("cvbs decode --resume --log a.csv a.s16 out.mkv"), HasSubstr("from the run that stopped"));
  EXPECT_EQ(checksums("out.mkv"), checksums("whole.mkv"));
}

TEST_F(Archivist, ASaveThatFailsSaysWhereItsBytesAre) {
  must("cvbs generate --frames 3 a.s16");
  const Outcome outcome = shell("ulimit -f 3000; cat a.s16 | cvbs play --video-sink fakesink --save b.s16 -");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("bytes are in b.s16.part"));
}

TEST_F(Archivist, RangesMayBeTimes) {
  must("cvbs generate --standard pal --frames 9 --rate 16M a.s16");
  must(
      "cvbs decode --start 3 --frames 4 a.s16 a.y4m; cvbs decode --start 0:00:00.120 --frames 0.16s a.s16 b.y4m; cmp "
      "a.y4m b.y4m");
  EXPECT_EQ(stream_of("b.y4m")["nb_read_frames"], "4");
}

TEST_F(Archivist, OptionsThatContradictAreWrongUsage) {
  must("cvbs generate --frames 2 a.s16");
  for (const auto& [line, reason] : {std::pair{"decode --json a.s16 -", "standard output"},
                                     {"decode --resume a.s16 -", "needs a file"},
                                     {"decode --resume - a.mkv < /dev/null", "pipe"},
                                     {"decode --access a.mkv a.s16 b.mkv", ".mp4"},
                                     {"decode --access a.mp4 a.s16 a.mp4", "one name"},
                                     {"decode --contrast 0.9 a.s16 a.tbc", "does not apply"},
                                     {"decode --start 1:99 a.s16 a.mkv", "a time such as"},
                                     {"measure --log a.csv a.s16 a.s16", "one capture"},
                                     {"play --meter --video-sink fakesink a.s16", "live source"}}) {
    const Outcome outcome = shell(std::string("cvbs ") + line);
    EXPECT_EQ(outcome.status, 2) << line;
    EXPECT_THAT(outcome.err, HasSubstr(reason));
  }
  EXPECT_EQ(must("ls"), "a.s16\n");
}

TEST_F(Archivist, EveryByteIsSavedWhateverTheDisplayDoes) {
  must("cvbs generate --frames 30 a.u8");
  // The source sends its second copy, which no buffer could hold, only once the display is out of action.
  for (const char* signal : {"STOP", "KILL"}) {
    const Outcome run = shell(std::string("rm -f screen; Xvfb -displayfd 3 -screen 0 1600x600x24 3> screen & x=$!; "
                                          "until [ -s screen ]; do sleep 0.05; done; "
                                          "(cat a.u8; sleep 1; kill -") +
                              signal +
                              " $x; cat a.u8 a.u8) | DISPLAY=:$(cat screen) timeout 100 cvbs play --force --video-sink "
                              "ximagesink --save b.u8 -; "
                              "status=$?; kill -CONT $x; kill $x; exit $status");
    EXPECT_EQ(run.status, 0) << run.err;
    must("cat a.u8 a.u8 a.u8 | cmp - b.u8");
  }
}

}  // namespace
}  // namespace cvbs::test
