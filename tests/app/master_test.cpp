// The master holds all that the capture did, and says what was done to it.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include "cvbs/archive/database.hpp"
#include "cvbs/data/codes.hpp"
#include "fixture.hpp"

namespace cvbs::test {
namespace {

using testing::HasSubstr;
using testing::Not;

class Master : public Fixture {
 protected:
  static constexpr std::size_t ntsc_frame_bytes = 450'450;  // As u8 at 13.5 MS/s.

  static json probe(const std::string& file) {
    return json::parse(must("ffprobe -v error -show_streams -show_format -show_chapters -of json " + file));
  }
  static std::string attachment(const std::string& file, int index) {
    must(fmt::format("ffmpeg -v error -y -dump_attachment:t:{} attached -i {} -t 0 -f null -", index, file));
    return read_file("attached");
  }
  static std::string subtitles(const std::string& file) {
    return must("ffmpeg -v error -i " + file + " -map 0:s:0 -c:s text -f srt -");
  }
  static std::string generated(const std::string& options) {
    must("cvbs generate --rate 13.5M --format u8 " + options + " - > made");
    return read_file("made");
  }
  /// A deck's blue screen, which is not interlaced.
  static std::string menu(int frames) {
    play(
        launch(fmt::format("videotestsrc pattern=blue num-buffers={} ! video/x-raw,width=720,height=480 ! cvbsenc ! "
                           "cvbschannel rate=13.5e6 console=true ! cvbspack format=u8 ! filesink location=made",
                           frames)));
    return read_file("made");
  }
  static double click_s(const std::string& file) {
    must("ffmpeg -v error -y -i " + file + " -ac 1 -ar 48000 -f s16le heard");
    const auto heard = words_of<std::int16_t>(read_file("heard"));
    return static_cast<double>(std::ranges::max_element(heard) - heard.begin()) / 48000;
  }
  static void make_click(double time_s, double length_s) {
    std::vector<std::int16_t> sound(std::lround(48000 * length_s));
    sound.at(std::lround(48000 * time_s)) = 30000;
    write_file("click.raw", bytes_of(sound));
    must("ffmpeg -v error -y -f s16le -ar 48000 -i click.raw click.wav");
  }
};

TEST_F(Master, EveryContainerThatCanKeepsTheCaptionsUnasked) {
  write_file("c.u8", generated("--frames 20 --caption 'Hello, tape' --timecode 10:00:00:00"));
  must("cvbs decode --access view.mp4 c.u8 a.mkv; cvbs decode c.u8 a.mov");
  for (const char* file : {"a.mkv", "view.mp4", "a.mov"}) {
    EXPECT_THAT(subtitles(file), HasSubstr("00:00:00,334 --> 00:00:00,667\nHello, tape")) << file;
  }
  EXPECT_THAT(attachment("a.mkv", 1), testing::StartsWith("Scenarist_SCC V1.0\n\n10:00:00:00\t9420"));
  EXPECT_TRUE(must("mediaconch a.mkv").starts_with("pass!"));
}

TEST_F(Master, TeletextIsAttachedAndItsSubtitlesAreATrack) {
  const auto text = [](const std::string& words) {
    std::string row = words + std::string(40 - words.size(), ' ');
    std::ranges::transform(row, row.begin(), [](char letter) { return static_cast<char>(with_odd_parity(letter)); });
    return row;
  };
  // In Hamming 8/4: the header of page 888 with C4 and C6 set, its row 22, and the header of page 8FF.
  const std::string packets = "\x15\x15\xD0\xD0\x15\xD0\x15\xD0\x15\x15" + text("").substr(8) + "\x15\x9B" +
                              text("\v\vGood evening\n\n") + "\x15\x15\xEA\xEA\x15\x15\x15\x15\x15\x15" +
                              text("").substr(8);
  write_file("sent.t42", packets);
  must("cvbs generate --standard pal --rate 20M --frames 5 --teletext sent.t42 c.s16; cvbs decode c.s16 a.mkv");
  EXPECT_EQ(attachment("a.mkv", 1), packets);
  EXPECT_EQ(probe("a.mkv")["streams"][1]["tags"]["title"], "Teletext 888");
  EXPECT_THAT(subtitles("a.mkv"), HasSubstr("Good evening"));
}

TEST_F(Master, ALongerMenuDecidesNothingOfTheProgramme) {
  write_file("c.u8",
             menu(20) + generated("--frames 12 --aspect 16:9 --timecode 10:00:00:00").substr(ntsc_frame_bytes / 3));
  must(
      "cvbs decode --access view.mp4 --report r.html c.u8 a.mkv; cvbs decode c.u8 a.y4m; cvbs decode c.u8 a.dv; "
      "cat c.u8 | cvbs decode - a.mov; cat c.u8 | cvbs decode - a.mp4");
  for (const char* file : {"a.mkv", "a.y4m", "a.mov", "a.mp4"}) {
    EXPECT_EQ(probe(file)["streams"][0]["sample_aspect_ratio"], "40:33") << file;
  }
  for (const char* file : {"a.mkv", "a.mov", "a.dv"}) {
    EXPECT_THAT(probe(file).dump(), testing::ContainsRegex("09:59:59:1[01]")) << file;
  }
  const json copy = probe("view.mp4")["streams"][0];
  EXPECT_EQ(copy["r_frame_rate"], "60000/1001");
  EXPECT_NEAR(copy["width"].get<double>() / copy["height"].get<double>(), 16.0 / 9, 0.01);
  EXPECT_EQ(probe("a.mov")["streams"][0]["color_space"], "smpte170m");
  EXPECT_THAT(read_file("r.html"), testing::ContainsRegex("Waveform at 0:00:0(0\\.[7-9]|1)"));
}

TEST_F(Master, EachRecordingHasAChapterAndAVerdictOfItsOwn) {
  play(
      launch("cvbstestsrc num-buffers=40 ! cvbschannel rate=13.5e6 dropouts=300 ! cvbspack format=u8 ! filesink "
             "location=worn"));
  write_file("c.u8", generated("--frames 45") + read_file("worn").substr(ntsc_frame_bytes / 3));
  const Outcome run = shell("cvbs decode --check --report r.html c.u8 a.mkv");
  EXPECT_EQ(run.status, 3);
  EXPECT_THAT(run.err, testing::ContainsRegex("recording 1, .*Good.*\n.*recording 2, .*dropouts"));
  const json chapters = probe("a.mkv")["chapters"];
  ASSERT_EQ(chapters.size(), 2U);
  EXPECT_NEAR(std::stod(chapters[1]["start_time"].get<std::string>()), 45 * 1001.0 / 30000, 0.07);
  const json recordings = json::parse(attachment("a.mkv", 0))["recordings"];
  EXPECT_EQ(recordings[0]["outside"], json::array());
  EXPECT_THAT(recordings[1]["outside"].dump(), HasSubstr("dropouts"));
  EXPECT_EQ(must("grep -c 'A frame of the recording' r.html"), "2\n");
}

TEST_F(Master, FramesThatTheCardLostAreFilledSoThatTheSoundKeepsStep) {
  for (const double lost_frames : {9.0, 4.4}) {
    write_file("c.u8", generated("--frames 24 --timecode 10:00:00:00")
                           .erase(std::lround(6.3 * ntsc_frame_bytes), std::lround(lost_frames * ntsc_frame_bytes)));
    make_click(20 * 1001.0 / 30000, 0.8);
    EXPECT_THAT(said("cvbs decode --force --audio click.wav c.u8 a.mkv"), HasSubstr("the capture lacks"));
    EXPECT_EQ(pictures("a.mkv", 480).size(), 24U) << lost_frames;
    EXPECT_NEAR(click_s("a.mkv"), 20 * 1001.0 / 30000, 0.002) << lost_frames;
    EXPECT_EQ(probe("a.mkv")["chapters"].size(), 1U);
  }
}

TEST_F(Master, SoundThatDoesNotFitIsWarnedOf) {
  write_file("c.u8", generated("--frames 15"));
  const auto with_sound = [](double length_s, const char* options) {
    make_click(0, length_s);
    return said(fmt::format("cvbs decode --force --audio click.wav {} c.u8 a.dv", options));
  };
  EXPECT_THAT(with_sound(0.5, ""), Not(HasSubstr("warning")));
  EXPECT_THAT(with_sound(0.5, "--start 7 --frames 2"), Not(HasSubstr("warning")));
  EXPECT_THAT(with_sound(3, ""), HasSubstr("goes on for 2.50 s"));
  EXPECT_THAT(with_sound(0.2, ""), HasSubstr("ends 0.30 s before"));
  EXPECT_THAT(with_sound(0.5, "--audio-offset -9"), HasSubstr("wholly before"));
  EXPECT_THAT(with_sound(0.5, "--audio-offset 9"), HasSubstr("wholly after"));
}

TEST_F(Master, ItSaysWhatWasDoneAndItsChecksumsAreFFmpegs) {
  must("mkdir private; cvbs generate --frames 4 --impair noise plain.s16");
  std::vector<std::int16_t> samples = words_of<std::int16_t>(read_file("plain.s16"));
  for (std::size_t i = samples.size(); i-- > 57;) {
    samples[i] = static_cast<std::int16_t>(0.8 * samples[i] + 0.12 * samples[i - 57]);
  }
  write_file("private/c.s16", bytes_of(samples));
  EXPECT_THAT(said("cvbs decode --tag 'title=Été \"1\", a/b' --tag REEL=7 --framemd5 a.md5 private/c.s16 a.mkv"),
              HasSubstr("cancelled a ghost"));
  const json tags = probe("a.mkv")["format"]["tags"];
  EXPECT_EQ(tags["title"], "Été \"1\", a/b");
  EXPECT_EQ(tags["REEL"], "7");
  const json record = json::parse(attachment("a.mkv", 0));
  EXPECT_NEAR(record["altered"]["ghost"], 0.15, 0.02);
  EXPECT_EQ(record["file"], "c.s16");
  EXPECT_EQ(read_file("a.md5"), must("ffmpeg -v error -i a.mkv -map 0:v -f framemd5 -"));
}

TEST_F(Master, TheManualsPipelineWritesTheSameOne) {
  must(
      "cvbs generate --standard pal --rate 16M --impair tape --frames 8 --timecode 10:00:00:00 --caption HI c.s16; "
      "cvbs decode c.s16 a.mkv; preloaded gst-launch-1.0 -q filesrc location=c.s16 ! cvbsdec output=frames ! "
      "cvbscontinuity ! chromasampler comb=3d ! cvbsmastersink location=b.mkv");
  const auto contents = [](const char* file) {
    return must(fmt::format("ffmpeg -v error -i {0} -map 0:v -map 0:s -c copy -f framemd5 -; ffprobe -v error "
                            "-show_streams -select_streams v -show_chapters -show_entries format_tags=timecode {0}",
                            file)) +
           attachment(file, 1) + json::parse(attachment(file, 0))["altered"].dump();
  };
  EXPECT_EQ(contents("a.mkv"), contents("b.mkv"));
}

TEST_F(Master, AnArchiveHasItsSoundBesideItAndGivesItBack) {
  write_file("c.u8", generated("--frames 7"));
  make_click(0.1, 0.25);
  for (const auto& [archive, sound, bytes] :
       {std::tuple{"a.cvbs", "a_audio_0.wav", 44 + 6 * 11211U}, {"b.tbc", "b.pcm", 4 * 10300U}}) {
    must(fmt::format("cvbs decode --audio click.wav c.u8 {0}; cvbs decode --force {0} back.mkv", archive));
    EXPECT_EQ(std::filesystem::file_size(sound), bytes);
    EXPECT_NEAR(click_s("back.mkv"), 0.1, 0.001) << archive;
  }
}

TEST_F(Master, ACvbsFileIsTheCurrentVersionAndSaysWhetherItIsUnbroken) {
  const auto sidecar = [](const char* query) {
    Database::Record found;
    Database("a.meta", File::Mode::read).run(query, {}, [&](const Database::Record& row) { found = row; });
    return found;
  };
  const std::string whole = generated("--frames 4");
  for (const bool is_spliced : {false, true}) {
    write_file("c.u8", whole + (is_spliced ? whole.substr(ntsc_frame_bytes / 3) : ""));
    must("cvbs decode --force c.u8 a.composite");
    EXPECT_EQ(sidecar("PRAGMA user_version").number("user_version"), 11);
    EXPECT_EQ(sidecar("SELECT * FROM cvbs_file").text("signal_state_preset"), "STANDARD_STABLE_LOCKED");
    EXPECT_EQ(sidecar("SELECT * FROM cvbs_file").number("sequence_continuous"), is_spliced ? 0 : 1);
  }
  must(
      "cvbs generate --standard secam --rate 20M --frames 3 s.s16; cvbs decode --force s.s16 a.cvbs; cvbs decode "
      "a.cvbs a.mkv");
  EXPECT_EQ(sidecar("PRAGMA user_version").number("user_version"), 12);
  EXPECT_EQ(std::filesystem::file_size("a.cvbs"), 3U * 2 * 709'379);
  EXPECT_LT(bar_error(pictures("a.mkv", 576).at(1), 576), 4);
}

TEST_F(Master, APairOfAnyNameIsReadAndAFlacNamedCvbsIsACapture) {
  must(
      "cvbs generate --signal y-c --rate 15M --frames 3 c.s16; cat c.s16 | cvbs decode - a.cvbs; cvbs decode c.s16 "
      "b.tbcy; "
      "ffmpeg -v error -f s16le -ar 15000 -ac 2 -i c.s16 -f flac a.cvbs");
  EXPECT_EQ(must("ls a.* b.*"),
            "a.cvbs\na.cvbsc\na.cvbsy\na.dropouts.meta\na.meta\nb.tbc.db\nb.tbc.json\nb.tbcc\nb.tbcy\n");
  for (const char* name : {"a.cvbs", "a.cvbsy", "a.cvbsc", "b.tbcy", "b.tbcc"}) {
    must(fmt::format("cvbs decode --force {} out.mkv", name));
    EXPECT_LT(bar_error(pictures("out.mkv", 480).at(1), 480), 2) << name;
  }
}

TEST_F(Master, ARangeMayStartAtTheTapesTimecode) {
  write_file("c.u8", generated("--frames 40 --timecode '10:00:59;10'"));
  must("cvbs decode --start 10:01:00:05 --frames 00:00:00:03 c.u8 a.mkv; cvbs decode --start 00:00:01:02 c.u8 b.mkv");
  EXPECT_EQ(probe("a.mkv")["format"]["tags"]["TIMECODE"], "10:01:00;05");
  EXPECT_EQ(pictures("a.mkv", 480).size(), 3U);
  EXPECT_EQ(pictures("b.mkv", 480).size(), 8U);
  EXPECT_THAT(shell("cvbs decode --start 11:00:00:00 c.u8 c.mkv").err, HasSubstr("no frame has the timecode"));
}

TEST_F(Master, TheCommandForgivesCaseAndSuggestsWhatWasMeant) {
  must("cvbs Generate --standard PAL --rate 16m --frames 3 c.s16");
  for (const auto& [line, advice] : {std::pair{"decdoe c.s16 a.mkv", "did you mean decode?"},
                                     {"decode --standrad pal c.s16 a.mkv", "did you mean --standard?"},
                                     {"decode --standard secma c.s16 a.mkv", "did you mean secam?"},
                                     {"decode --denoise c.s16 a.tbc", "does not apply"},
                                     {"decode --no-conceal c.s16 a.tbc", "does not apply"},
                                     {"decode --tag title c.s16 a.mkv", "KEY=VALUE"}}) {
    const Outcome outcome = shell(std::string("cvbs ") + line);
    EXPECT_EQ(outcome.status, 2) << line;
    EXPECT_THAT(outcome.err, HasSubstr(advice));
  }
  const Outcome stopped = shell("ulimit -f 1500; cvbs decode c.s16 a.tbc");
  EXPECT_EQ(stopped.status, 1);
  EXPECT_THAT(stopped.err, Not(HasSubstr("--resume")));
}

}  // namespace
}  // namespace cvbs::test
