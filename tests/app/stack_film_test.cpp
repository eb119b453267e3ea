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
    must("ffmpeg -v error -f lavfi -i testsrc2=s=720x" + height + ":r=" + rate + " -vf scroll=h=0.02," + fields +
         " -frames " + std::to_string(frames) +
         " -f rawvideo -pix_fmt yuv422p pan.yuv -y; gst-launch-1.0 -q filesrc location=pan.yuv ! rawvideoparse "
         "format=y42b width=720 interlaced=true top-field-first=true height=" +
         height + (rows == 480 ? " framerate=30000/1001" : " framerate=25/1") +
         " ! cvbsenc ! cvbschannel noise=0.005 ! cvbspack ! filesink location=" + name);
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
