// A carrier's tracks of sound, through the command.
#include "fixture.hpp"

namespace cvbs::test {
namespace {

using testing::HasSubstr;

class OwnSound : public Fixture {
 protected:
  static std::string tracks_of(const std::string& file) {
    return must(
        "ffprobe -v error -select_streams a -show_entries stream=codec_name,sample_rate:stream_tags=title -of "
        "csv=p=0 " +
        file);
  }
  /// The generator's tones repeat every 441 samples.
  static bool has_exact_tones(const std::string& pcm) {
    const std::vector<std::int16_t> words = words_of<std::int16_t>(read_file(pcm));
    return words.size() > 9000 && std::ranges::max(words) == 8192 &&
           std::equal(words.begin() + 100, words.end() - 3000, words.begin() + 100 + std::ptrdiff_t{2} * 441);
  }
};

TEST_F(OwnSound, ADiscsMasterHasEveryTrackNamedAndExact) {
  must(
      "ffmpeg -v error -f lavfi -i sine=700:r=48000:d=1 -ac 6 -b:a 384k t.ac3; "
      "cvbs generate --modulation laserdisc --impair disc --sound ac-3 --bitstream t.ac3 --frames 8 a.s16");
  EXPECT_EQ(json::parse(must("cvbs info --json a.s16"))["sound"], json({"efm", "fm", "ac-3"}));
  const Outcome decoded = succeed("cvbs decode --json --log a.csv a.s16 a.mkv");
  EXPECT_THAT(decoded.err, HasSubstr("Digital sound (EFM): no sample is concealed"));
  EXPECT_GT(json::parse(decoded.out)["digital-sound"]["efm"]["c1-words"], 1500);
  EXPECT_THAT(read_file("a.csv"), HasSubstr(",c2-failed,bad-samples\n"));
  EXPECT_EQ(tracks_of("a.mkv"),
            "pcm_s24le,44100,Digital sound (EFM)\npcm_s24le,48000,Analogue sound (FM)\nac3,48000,AC-3\n");
  must("ffmpeg -v error -i a.mkv -map 0:a:0 -f s16le whole.pcm -map 0:a:2 -c copy b.ac3");
  EXPECT_TRUE(has_exact_tones("whole.pcm"));
  EXPECT_GT(read_file("b.ac3").size(), 5U * 1536);
  EXPECT_NE(read_file("t.ac3").find(read_file("b.ac3")), std::string::npos);
  must("cvbs decode --start 0:00.07 a.s16 part.tbc");
  EXPECT_TRUE(has_exact_tones("part.pcm"));
}

TEST_F(OwnSound, DtsFromAPipeIsCopiedAndSoundBesideItComesFirst) {
  must(
      "ffmpeg -v error -f lavfi -i sine=900:r=44100:d=1 -ac 2 -strict -2 -b:a 1411200 t.dts -ar 22050 -t 0.2 "
      "beside.wav; "
      "cvbs generate --modulation laserdisc --sound dts --bitstream t.dts --frames 6 - | cvbs decode --audio "
      "beside.wav - a.mkv; "
      "ffmpeg -v error -i a.mkv -map 0:a:2 -c copy b.dts");
  EXPECT_EQ(tracks_of("a.mkv"), "pcm_s24le,22050\npcm_s24le,48000,Analogue sound (FM)\ndts,44100,DTS\n");
  EXPECT_GT(read_file("b.dts").size(), 10U * 2048);
  EXPECT_NE(read_file("t.dts").find(read_file("b.dts")), std::string::npos);
  EXPECT_THAT(shell("cvbs generate --modulation laserdisc --sound ac-3 --bitstream t.dts b.s16").err,
              HasSubstr("384 kbit/s"));
  EXPECT_EQ(shell("cvbs generate --sound efm b.s16").status, 2);
}

TEST_F(OwnSound, ASkipOnTheDiscKeepsTheSoundWithThePicture) {
  // Two and a half frames are cut out. The tones are then as far on as the frames that are left.
  must(
      "cvbs generate --standard pal --modulation laserdisc --sound efm --rate 30M --frames 12 a.u8; "
      "head -c 4800000 a.u8 > b.u8; tail -c +7807501 a.u8 >> b.u8; cvbs decode a.u8 a.mkv; cvbs decode b.u8 b.mkv; "
      "for n in a b; do ffmpeg -v error -i $n.mkv -f s16le $n.pcm; done");
  const auto last_whole_frame = [](const std::string& pcm) {
    return pcm.substr(pcm.size() - std::size_t{8} * 1764, 4000);
  };
  const std::string whole = read_file("a.pcm");
  const std::string cut = read_file("b.pcm");
  EXPECT_EQ(cut.size(), pictures("b.mkv", 576).size() * 4 * 1764);
  EXPECT_TRUE(last_whole_frame(cut) == last_whole_frame(whole));
}

}  // namespace
}  // namespace cvbs::test
