// Several playbacks, and film, through the command.
#include "fixture.hpp"

namespace cvbs::test {
namespace {

using testing::HasSubstr;

class StackAndFilm : public Fixture {
 protected:
  /// A pan, as NTSC or PAL. `fields` is FFmpeg's way from pictures at that rate to interlaced frames.
  static void capture_pan(const std::string& name, const std::string& rate, const std::string& fields, int rows = 480,
                          int frames = 15) {
    const std::string height = std::to_string(rows);
    must("ffmpeg -v error -f lavfi -i testsrc2=s=720x" + height + ":r=" + rate + " -vf format=yuv422p,scroll=h=0.02," +
         fields + " -frames " + std::to_string(frames) +
         " -f rawvideo -pix_fmt yuv422p pan.yuv -y; preloaded gst-launch-1.0 -q filesrc location=pan.yuv ! "
         "rawvideoparse "
         "format=y42b width=720 interlaced=true top-field-first=true height=" +
         height + (rows == 480 ? " framerate=30000/1001" : " framerate=25/1") +
         " ! cvbsenc ! cvbschannel noise=0.005 ! cvbspack ! filesink location=" + name);
  }
  /// In dB, of the pair of pictures that differ most.
  static double least_likeness(const std::string& one, const std::string& other) {
    return std::stod(must("ffmpeg -i " + one + " -i " + other +
                          " -lavfi psnr -an -f null - 2>&1 | grep -o 'min:[0-9.]*' | cut -c5-"));
  }
  /// Silences 16-bit samples at 28.6 MS/s.
  static void damage(const std::string& whole, const std::string& copy, int start_ms, int length_ms) {
    must("cp " + whole + " " + copy + "; dd status=none conv=notrunc if=/dev/zero of=" + copy +
         " bs=57272 seek=" + std::to_string(start_ms) + " count=" + std::to_string(length_ms));
  }
  static std::string shape_of(const std::string& file) {
    return must(
        "ffprobe -v error -count_packets -select_streams v -show_entries stream=r_frame_rate,nb_read_packets -of "
        "csv=p=0 " +
        file);
  }
};

TEST_F(StackAndFilm, FilmGetsItsFramesBackInTheCopyWithAllOfItsSound) {
  capture_pan("film", "24000/1001", "telecine");
  EXPECT_EQ(json::parse(must("cvbs info --json film"))["cadence"], "3:2");
  must("ffmpeg -v error -f lavfi -i sine=d=0.5:r=48000 a.wav");
  EXPECT_THAT(said("cvbs decode --audio a.wav --access a.mp4 film a.tbc"), HasSubstr("film, with 3:2 pull-down"));
  EXPECT_EQ(shape_of("a.mp4"), "24000/1001,12\n");
  EXPECT_EQ(
      must("ffmpeg -i a.mp4 -af atrim=end=0.49,silencedetect=d=0.003 -f null - 2>&1 | grep -c silence_start || true"),
      "0\n");
}

TEST_F(StackAndFilm, AnEditThatBreaksTheCadenceLeavesNoCombedPicture) {
  capture_pan("film", "24000/1001", "telecine,select='not(between(n\\,12\\,13))',setpts=N/FRAME_RATE/TB", 480, 25);
  const auto combed = [](const std::string& file) {
    return std::stoi(
        must("ffmpeg -i " + file + " -vf idet -f null - 2>&1 | awk '/Single frame/ {n = $8 + $10} END {print n}'"));
  };
  must("cvbs decode --access a.mp4 film a.mkv");
  EXPECT_EQ(shape_of("a.mp4"), "24000/1001,20\n");
  EXPECT_GE(combed("a.mkv"), 8);
  EXPECT_EQ(combed("a.mp4"), 0);
}

TEST_F(StackAndFilm, AFrameThatTheFirstHasTornComesFromAnother) {
  capture_pan("whole", "30000/1001", "null", 480, 12);
  damage("whole", "holed", 150, 45);
  must("head -c 17600000 holed > cut; tail -c +18000001 holed >> cut");
  must("cvbs decode whole a.mkv; cvbs decode cut b.mkv; cvbs decode --stack whole cut c.mkv");
  EXPECT_LT(least_likeness("a.mkv", "b.mkv"), 20);
  EXPECT_GT(least_likeness("a.mkv", "c.mkv"), 38);
}

TEST_F(StackAndFilm, DigitalSoundIsMendedToTheBit) {
  must(
      "ffmpeg -v error -f lavfi -i sine=700:r=48000:d=1 -ac 6 -b:a 384k t.ac3; "
      "cvbs generate --modulation laserdisc --pattern card --sound ac-3 --bitstream t.ac3 --frames 11 whole.s16");
  damage("whole.s16", "first", 120, 8);
  damage("whole.s16", "second", 230, 8);
  const auto sound_of = [](const std::string& arguments) {
    const std::string summary = said("cvbs decode --force --comb 2d " + arguments + " a.mkv");
    must("ffmpeg -v error -y -i a.mkv -map 0:a:0 -f s16le a.pcm -map 0:a:2 -c copy a.ac3");
    return std::tuple(read_file("a.pcm"), read_file("a.ac3"), summary);
  };
  const auto whole = sound_of("whole.s16");
  const auto alone = sound_of("first");
  const auto stacked = sound_of("--stack second first");
  EXPECT_FALSE(get<0>(alone) == get<0>(whole));
  EXPECT_FALSE(get<1>(alone) == get<1>(whole));
  EXPECT_TRUE(get<0>(stacked) == get<0>(whole));
  EXPECT_TRUE(get<1>(stacked) == get<1>(whole));
  EXPECT_THAT(get<2>(stacked), testing::ContainsRegex("EFM.: (no|[0-9]) sample"));  // A few were concealed exactly.
  EXPECT_THAT(get<2>(stacked), HasSubstr("AC-3: no sample is damaged"));
}

TEST_F(StackAndFilm, VideoIsToldFromFilm) {
  capture_pan("video", "60000/1001", "interlace", 480, 8);
  capture_pan("film", "25", "null", 576, 8);
  EXPECT_EQ(json::parse(must("cvbs info --json video"))["cadence"], "video");
  must("cvbs decode --access a.mp4 film a.tbc");
  EXPECT_EQ(shape_of("a.mp4"), "25/1,8\n");
}

TEST_F(StackAndFilm, APlaybackThatStartsElsewhereIsFoundAndAStrangerIsRefused) {
  capture_pan("whole", "30000/1001", "null", 480, 20);
  must("tail -c +$((12 * 1911000 - 20000 + 1)) whole > late; cvbs generate --frames 5 bars.s16");
  EXPECT_THAT(said("cvbs decode --stack whole late a.tbc"), HasSubstr("whole is stacked for 0:00:00.267"));
  EXPECT_THAT(said("cvbs decode --stack late --start 10 whole b.tbc"), HasSubstr("late is stacked for 0:00:00.267"));
  const Outcome refused = shell("cvbs decode --stack bars.s16 late c.tbc");
  EXPECT_EQ(refused.status, 1);
  EXPECT_THAT(refused.err, HasSubstr("bars.s16: none of its pictures matches"));
}

}  // namespace
}  // namespace cvbs::test
