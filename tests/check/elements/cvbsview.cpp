#include "harness.hpp"

namespace cvbs::test {
namespace {

GST_START_TEST(each_raster_keeps_its_shape_in_square_pixels) {
  for (const auto& [input, still, size] : {std::tuple{"standard=ntsc ! chromasampler", false, "618x464"},
                                           {"standard=pal ! chromasampler", false, "742x556"},
                                           {"standard=ntsc ! chromasampler progressive=true", false, "1280x960"},
                                           {"standard=ntsc ! chromasampler progressive=true", true, "655x480"}}) {
    Pipeline pipeline(std::string("cvbstestsrc num-buffers=1 ! video/x-cvbs,") + input +
                      " ! cvbsview still=" + (still ? "true" : "false") + " ! capsfilter caps=video/x-raw,format=RGB");
    require_equal(pipeline.play(), "");
    require_equal(caps_field(pipeline, "width") + "x" + caps_field(pipeline, "height"), size);
    require_equal(caps_field(pipeline, "pixel-aspect-ratio"), "1/1");
    // Yellow is the second of eight bars, at 75%.
    const std::size_t columns = std::stoul(size);
    const gst::Mapped mapped(pipeline.buffers.front().get(), GST_MAP_READ);
    const auto yellow = mapped.bytes().subspan(GST_ROUND_UP_4(3 * columns) * 100 + 3 * (columns * 3 / 16), 3);
    require_near(yellow[0] + yellow[1], 2 * 191, 4) << size;
    require_near(yellow[2], 0, 2) << size;
  }
}
GST_END_TEST

GST_START_TEST(a_change_of_shape_keeps_the_size) {
  const Harness harness("cvbsview");
  for (const std::string aspect : {"10/11", "40/33"}) {
    harness.begin("video/x-raw,format=Y444,width=720,height=480,framerate=30/1,pixel-aspect-ratio=" + aspect);
    require_equal(harness.push(buffer_with(std::vector<std::uint8_t>(std::size_t{3} * 720 * 480))), GST_FLOW_OK);
    require_equal(harness.caps_field("width"), "618");
  }
  require_equal(harness.caps_field("pixel-aspect-ratio"), "4/3");
}
GST_END_TEST

Suite* cvbsview_suite() {
  const auto [suite, tests] = new_suite("cvbsview");
  tcase_add_test(tests, each_raster_keeps_its_shape_in_square_pixels);
  tcase_add_test(tests, a_change_of_shape_keeps_the_size);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsview_suite, argc, argv); }
