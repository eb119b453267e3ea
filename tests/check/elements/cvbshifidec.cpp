#include "harness.hpp"
#include "support/embedded_sound.hpp"

namespace cvbs::test {
namespace {

std::string heads(int frames, const std::string& more) {
  return "cvbstestsrc pattern=black num-buffers=" + std::to_string(frames) +
         " ! video/x-cvbs,standard=pal,signal=y-c ! cvbschannel rate=10e6 ! cvbspack modulation=tape hi-fi=true "
         "gain=0.4 offset=0 format=u8" +
         more;
}

GST_START_TEST(it_finds_the_carriers_and_marks_each_head_switch) {
  Pipeline pipeline(heads(10, " ! cvbshifidec"));
  require_equal(pipeline.play(), "");
  require_near(static_cast<double>(bytes_of(pipeline.buffers).size()) / 8, 19200, 2);
  require_equal(GST_BUFFER_PTS(pipeline.buffers.front().get()), 0U);
  int switches = 0;
  for (const BufferRef& buffer : pipeline.buffers) {
    for (const double time_ns : gst::head_switches_ns(buffer.get())) {
      // Six lines before each vertical sync.
      switches += std::abs(std::remainder(time_ns + 6.25 * 64e3, 20e6)) < 30e3 ? 1 : 0;
    }
  }
  require_true(switches >= 30) << switches;
  require_equal(pipeline.bus.take("cvbshifidec").size(), 1U);
}
GST_END_TEST

GST_START_TEST(the_sound_does_not_depend_on_how_the_bytes_come) {
  const Folder folder;
  const std::string path = folder.made("a.u8", heads(5, ""));
  Pipeline whole("filesrc location=" + path + " ! cvbsunpack ! cvbshifidec");
  Pipeline pieces("filesrc blocksize=1001 location=" + path + " ! cvbshifidec");
  require_equal(whole.play(), "");
  require_equal(pieces.play(), "");
  require_true(!whole.buffers.empty() && bytes_of(whole.buffers) == bytes_of(pieces.buffers));
}
GST_END_TEST

GST_START_TEST(another_signal_or_none_is_an_error) {
  require_contains(Pipeline(pal_capture + " ! cvbshifidec").play(), "no Hi-Fi carriers");
  require_contains(Pipeline("fakesrc num-buffers=0 ! cvbshifidec").play(), "no Hi-Fi carriers");
}
GST_END_TEST

Suite* cvbshifidec_suite() {
  const auto [suite, tests] = new_suite("cvbshifidec");
  tcase_add_test(tests, it_finds_the_carriers_and_marks_each_head_switch);
  tcase_add_test(tests, the_sound_does_not_depend_on_how_the_bytes_come);
  tcase_add_test(tests, another_signal_or_none_is_an_error);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbshifidec_suite, argc, argv); }
