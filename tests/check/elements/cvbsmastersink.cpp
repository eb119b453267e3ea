#include <iterator>

#include "harness.hpp"

namespace cvbs::test {
namespace {

using Codes = std::vector<int>;

/// Flat pictures, a 25th of a second each.
class Source {
 public:
  explicit Source(const std::string& path, const std::string& properties = "")
      : harness("cvbsmastersink async=false location=" + path + " " + properties) {
    begin(48);
  }

  void begin(int height, const std::string& aspect = "1/1") {
    harness.begin("video/x-raw,format=I422_10LE,width=64,framerate=25/1,height=" + std::to_string(height) +
                  ",pixel-aspect-ratio=" + aspect);
    words_ = std::size_t{2} * 64 * height;
  }
  void push(const Codes& levels) {
    for (const int level : levels) {
      const std::vector<std::uint16_t> words(words_, level);
      BufferRef picture = buffer_with({reinterpret_cast<const std::uint8_t*>(words.data()), 2 * words_}, time);
      GST_BUFFER_DURATION(picture.get()) = 40 * GST_MSECOND;
      time += 40 * GST_MSECOND;
      require_equal(harness.push(std::move(picture)), GST_FLOW_OK);
    }
  }
  void end() const { harness.send(gst_event_new_eos()); }
  void stop() const { gst_element_set_state(harness.harness()->element, GST_STATE_READY); }

  Harness harness;
  GstClockTime time = 0;

 private:
  std::size_t words_ = 0;
};

/// What a command prints.
std::string output_of(const std::string& line) {
  gchar* out = nullptr;
  gint status = -1;
  require_true(g_spawn_command_line_sync(line.c_str(), &out, nullptr, &status, nullptr) && status == 0) << line;
  return gst::take_string(out);
}

/// As FFmpeg decodes them.
Codes levels_in(const std::string& path) {
  std::istringstream lines(
      output_of("ffprobe -v error -f lavfi movie=" + path +
                ",signalstats -show_entries frame_tags=lavfi.signalstats.YMAX -of default=nw=1:nk=1"));
  return {std::istream_iterator<int>(lines), {}};
}

GST_START_TEST(a_gap_is_black_and_what_follows_a_flush_is_added) {
  const Folder folder;
  Source source(folder / "a.mkv");
  source.push({100, 200});
  source.harness.send(gst_event_new_gap(source.time, 80 * GST_MSECOND));
  source.time += 80 * GST_MSECOND;
  source.push({300});
  source.harness.flush();
  source.harness.segment(0);
  source.push({400});
  source.end();
  require_equal(levels_in(folder / "a.mkv"), (Codes{100, 200, 64, 64, 300, 400}));
  require_equal(source.harness.bus.texts(), "");
}
GST_END_TEST

GST_START_TEST(a_new_size_begins_another_file_but_a_new_shape_does_not) {
  const Folder folder;
  Source source(folder / "a.mkv");
  source.push({100});
  source.begin(48, "4/3");
  source.push({200, 300});
  source.begin(96);
  source.push({400});
  source.end();
  require_equal(levels_in(folder / "a.mkv"), Codes{100, 200, 300});
  require_equal(levels_in(folder / "a-2.mkv"), Codes{400});
  require_equal(output_of("ffprobe -v error -select_streams v -show_entries stream=sample_aspect_ratio -of csv=p=0 " +
                          folder / "a.mkv"),
                "4:3\n");
  const Messages closed = source.harness.bus.take("cvbsmastersink");
  require_equal(closed.size(), 2U);
  require_equal(number(closed[0], "frames"), 3);
  require_equal(text(closed[1], "location"), folder / "a-2.mkv");
}
GST_END_TEST

GST_START_TEST(a_file_that_was_stopped_is_resumed_and_never_shortened) {
  const Folder folder;
  const auto write = [&](const Codes& levels, bool ends) {
    Source source(folder / "a.mkv", "resume=true");
    source.push(levels);
    ends ? source.end() : source.stop();
    return source.harness.bus.texts();
  };
  require_equal(write({100, 200, 300}, false), "");
  require_equal(write({1}, false), "");
  require_contains(write({1}, true), "ended before the frames");
  require_equal(write({1, 1, 1, 400}, true), "");
  require_equal(levels_in(folder / "a.mkv"), Codes{100, 200, 300, 400});
}
GST_END_TEST

GST_START_TEST(an_empty_stream_makes_no_file_and_a_bad_place_is_an_error) {
  const Folder folder;
  Source(folder / "a.mkv").end();
  require_false(g_file_test((folder / "a.mkv").c_str(), G_FILE_TEST_EXISTS) != FALSE);
  for (const auto& [location, cause] : {std::pair{"/no/such/a.mkv", "No such file"}, {"a.avi", "must end in"}}) {
    Pipeline pipeline(
        std::string("cvbstestsrc num-buffers=1 ! chromasampler ! tee name=both ! queue ! cvbsmastersink location=") +
        location + " both. ! queue");
    require_contains(pipeline.play(), cause);
  }
}
GST_END_TEST

Suite* cvbsmastersink_suite() {
  const auto [suite, tests] = new_suite("cvbsmastersink");
  tcase_add_test(tests, a_gap_is_black_and_what_follows_a_flush_is_added);
  tcase_add_test(tests, a_new_size_begins_another_file_but_a_new_shape_does_not);
  tcase_add_test(tests, a_file_that_was_stopped_is_resumed_and_never_shortened);
  tcase_add_test(tests, an_empty_stream_makes_no_file_and_a_bad_place_is_an_error);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsmastersink_suite, argc, argv); }
