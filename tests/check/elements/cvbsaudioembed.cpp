#include <numbers>

#include "harness.hpp"
#include "support/embedded_sound.hpp"

namespace cvbs::test {
namespace {

GST_START_TEST(each_frame_carries_its_own_sound_through_a_decoder) {
  Pipeline pipeline(
      "cvbstestsrc num-buffers=5 ! embed.video audiotestsrc num-buffers=8 freq=1000 ! "
      "audio/x-raw,rate=48000,channels=1 ! "
      "embed.audio cvbsaudioembed name=embed title=Tone ! chromasampler comb=3d");
  require_equal(pipeline.play(), "");
  require_equal(pipeline.buffers.size(), 5U);
  gst::SoundFeed feed;
  std::vector<float> sound;
  for (const BufferRef& picture : pipeline.buffers) {
    const gst::SoundFeed::Track& track = feed.next(picture.get(), {30000, 1001}).at(0);
    require_equal(track.title, "Tone");
    sound.insert(sound.end(), track.samples.begin(), track.samples.end());
  }
  require_equal(sound.size(), 8008U);
  // The source's first sample is one step into its cycle.
  for (std::size_t i = 100; i < sound.size(); ++i) {
    require_near(sound[i], 0.8 * std::sin(2 * std::numbers::pi * static_cast<double>(i + 1) / 48), 0.002) << i;
  }
  require_equal(pipeline.bus.texts(GST_MESSAGE_WARNING), "");
}
GST_END_TEST

GST_START_TEST(a_capture_with_no_sound_passes_with_none) {
  Pipeline pipeline(pal_capture +
                    " ! cvbsdec name=d output=frames ! queue max-size-buffers=3 ! embed.video d.sound ! queue ! "
                    "embed.audio cvbsaudioembed name=embed");
  require_equal(pipeline.play(), "");
  require_equal(pipeline.buffers.size(), 10U);
  require_true(gst::SoundFeed().next(pipeline.buffers.back().get(), {25, 1}).empty());
}
GST_END_TEST

GST_START_TEST(after_a_seek_frames_keep_their_times) {
  Pipeline pipeline(
      "cvbstestsrc pattern=black ! video/x-cvbs,standard=pal ! embed.video audiotestsrc ! embed.audio cvbsaudioembed "
      "name=embed");
  pipeline.pause();
  require_true(pipeline.seek(GST_SEEK_FLAG_FLUSH, 120, 280));
  require_equal(pipeline.play(), "");
  require_equal(pipeline.buffers.size(), 4U);
  require_near(start_ns(pipeline.buffers.front()), 120e6, 1e5);
  require_near(pipeline.running_ns.front(), 0, 1e5);
  require_equal(pipeline.bus.texts(GST_MESSAGE_WARNING), "");
}
GST_END_TEST

Suite* cvbsaudioembed_suite() {
  const auto [suite, tests] = new_suite("cvbsaudioembed");
  tcase_add_test(tests, each_frame_carries_its_own_sound_through_a_decoder);
  tcase_add_test(tests, a_capture_with_no_sound_passes_with_none);
  tcase_add_test(tests, after_a_seek_frames_keep_their_times);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsaudioembed_suite, argc, argv); }
