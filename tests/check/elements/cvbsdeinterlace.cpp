#include "harness.hpp"
#include "support/frame_readings.hpp"

namespace cvbs::test {
namespace {

constexpr std::size_t width = 64;
constexpr std::size_t plane = width * 32;

/// The top field of frame n is at 40 + 40 n, and the other 20 above that.
Buffers deinterlaced(const std::string& order, bool is_console) {
  const Harness harness("cvbsdeinterlace");
  harness.begin("video/x-raw,format=Y444,width=64,height=32,framerate=25/1,interlace-mode=interleaved,field-order=" +
                order);
  for (std::size_t frame = 0; frame < 4; ++frame) {
    std::vector<std::uint8_t> bytes(3 * plane, 128);
    for (std::size_t i = 0; i < plane; ++i) {
      bytes[i] = static_cast<std::uint8_t>(40 + 40 * frame + 20 * (i / width % 2));
    }
    BufferRef buffer = buffer_with(bytes, 40 * GST_MSECOND * frame);
    gst::attach_picture_meta(buffer.get(), {.has_signal = true, .is_progressive = is_console},
                             standard_for(StandardId::pal));
    harness.push(std::move(buffer));
  }
  require_equal(harness.caps_field("framerate"), "50/1");
  return harness.finish();
}

int level_at(const BufferRef& picture, std::size_t row) {
  return gst::Mapped(picture.get(), GST_MAP_READ).bytes()[row * width + 10];
}

GST_START_TEST(each_field_is_a_picture_at_its_own_time) {
  for (const int first : {0, 1}) {
    const Buffers out = deinterlaced(first == 0 ? "top-field-first" : "bottom-field-first", false);
    require_equal(out.size(), 8U);
    for (int field = 0; field < 8; ++field) {
      const int parity = (field + first) % 2;
      require_near(start_ns(out[field]), 20e6 * field, 1);
      require_equal(level_at(out[field], 16 + parity), 40 + 40 * (field / 2) + 20 * parity) << field;
    }
  }
}
GST_END_TEST

GST_START_TEST(a_consoles_rows_are_doubled) {
  const Buffers out = deinterlaced("top-field-first", true);
  for (int field = 0; field < 8; ++field) {
    require_equal((std::vector{level_at(out.at(field), 16), level_at(out.at(field), 17)}),
                  std::vector(2, 40 + 20 * field));
  }
}
GST_END_TEST

Suite* cvbsdeinterlace_suite() {
  const auto [suite, tests] = new_suite("cvbsdeinterlace");
  tcase_add_test(tests, each_field_is_a_picture_at_its_own_time);
  tcase_add_test(tests, a_consoles_rows_are_doubled);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsdeinterlace_suite, argc, argv); }
