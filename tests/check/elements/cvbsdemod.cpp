#include "harness.hpp"

namespace cvbs::test {
namespace {

std::string on_carrier(const std::string& properties, int frames = 10) {
  return "cvbstestsrc num-buffers=" + std::to_string(frames) +
         " ! video/x-cvbs,standard=pal ! cvbschannel rate=30e6 ! cvbspack offset=0 gain=0.5 carrier-noise=0.002 " +
         properties;
}

const std::string the_circuits = " ! sagclamp ! genlock ! hphaselock ! " + to_pictures;

GST_START_TEST(each_kind_is_found_and_announced) {
  for (const std::string modulation : {"am", "fm", "laserdisc", "none"}) {
    Pipeline pipeline(on_carrier("carrier=-2e6 modulation=" + modulation, 3) + (" ! cvbsdemod" + the_circuits));
    require_equal(pipeline.play(), "");
    require_equal(pipeline.buffers.size(), 3U);
    require_near(pixel(pipeline, 495, 100)[2], 128 + 224 * bar_colour(5)[2], 6);
    const Messages messages = pipeline.bus.take("cvbsdemod");
    require_equal(text(messages.at(0), "modulation"), modulation);
    require_equal(number(messages.at(0), "rate"), 30e6);
    if (modulation == "fm") {
      require_near(number(messages.at(0), "carrier"), -2e6, 2e4);
      require_near(number(messages.at(1), "level"), -6, 0.3);
    }
  }
}
GST_END_TEST

GST_START_TEST(cvbsparse_alone_still_takes_no_carrier) {
  Pipeline pipeline(on_carrier("modulation=laserdisc", 2) + " ! cvbsparse");
  require_contains(pipeline.play(), "cvbsdemod");
}
GST_END_TEST

GST_START_TEST(the_sound_is_as_long_as_the_capture_and_follows_a_seek) {
  const Folder folder;
  const std::string file = folder.made("c.s16", on_carrier("modulation=laserdisc"));
  for (const char* element : {"cvbsdemod", "cvbsdec"}) {
    Pipeline pipeline("filesrc location=" + file + " ! " + element +
                      " name=d d.src ! queue ! fakesink d.sound ! queue");
    require_equal(pipeline.play(), "");
    require_equal(caps_field(pipeline, "channels"), "2");
    require_near(static_cast<double>(samples_of(pipeline.buffers).size()) / 2, 0.4 * 48000, 24);
    require_equal(start_ns(pipeline.buffers.front()), 0);

    pipeline.buffers.clear();
    require_true(pipeline.seek(GST_SEEK_FLAG_FLUSH, 200, 300));
    require_equal(pipeline.play(), "");
    require_near(start_ns(pipeline.buffers.front()), 200e6, 3e6);
    require_near(end_ns(pipeline.buffers.back()), 300e6, 3e6);
  }
}
GST_END_TEST

GST_START_TEST(a_sink_for_sound_that_is_not_there_holds_nothing_up) {
  Pipeline pipeline(on_carrier("modulation=fm", 3) + " ! cvbsdemod name=d d.sound ! queue ! fakesink d.src ! queue");
  require_equal(pipeline.play(), "");
  require_near(end_ns(pipeline.buffers.back()), 120e6, 1e3);
}
GST_END_TEST

GST_START_TEST(each_track_has_a_pad_and_a_spare_one_is_silent) {
  const Folder folder;
  const std::string file = folder.made("c.s16", on_carrier("modulation=am carrier=-2e6 sound=nicam", 3));
  for (const auto& [pad, track, rate_hz] :
       {std::tuple{"sound", "nicam", 32000}, {"sound_1", "fm", 48000}, {"sound_2", "none", 48000}}) {
    // The picture's pad is left unlinked.
    Pipeline pipeline("filesrc location=" + file + " ! cvbsdemod name=d d." + pad + " ! queue");
    require_equal(pipeline.play(), "");
    require_equal(caps_field(pipeline, "track"), track);
    require_equal(caps_field(pipeline, "rate"), std::to_string(rate_hz));
    require_near(end_ns(pipeline.buffers.back()), 120e6, 11e6);
    require_equal(std::ranges::max(samples_of(pipeline.buffers)) == 0, std::string(track) == "none");
    require_equal(text(pipeline.bus.take("cvbsdemod").at(0), "sound"), R"("nicam\,fm")");
  }
}
GST_END_TEST

GST_START_TEST(it_seeks_and_is_used_again) {
  const Folder folder;
  Pipeline pipeline("filesrc location=" + folder.made("c.cs16", on_carrier("modulation=am carrier=3e6")) +
                    " ! cvbsdemod" + the_circuits);
  pipeline.pause();
  require_true(pipeline.seek(GST_SEEK_FLAG_FLUSH, 240));
  require_equal(pipeline.play(), "");
  require_near(start_ns(pipeline.buffers.back()), 360e6, 1e4);
  require_true(pipeline.buffers.size() <= 5);
  gst_element_set_state(pipeline.get(), GST_STATE_READY);
  pipeline.buffers.clear();
  require_equal(pipeline.play(), "");
  require_equal(pipeline.buffers.size(), 10U);
}
GST_END_TEST

GST_START_TEST(a_live_stream_is_held_back_no_more_than_is_stated) {
  Pipeline source(on_carrier("modulation=fm", 3));
  require_equal(source.play(), "");
  const std::vector<std::uint8_t> bytes = bytes_of(source.buffers);
  const Harness harness("cvbsdemod is-live=true rate=30e6 format=s16le");
  harness.begin("application/octet-stream", GST_FORMAT_BYTES);
  constexpr std::size_t piece = 12000;
  double origin_ns = -1;
  double reached_ns = 0;
  for (std::size_t done = piece; done <= bytes.size(); done += piece) {
    harness.push(buffer_with(std::span(bytes).subspan(done - piece, piece)));
    for (const BufferRef& buffer : harness.take()) {
      origin_ns = origin_ns < 0 ? start_ns(buffer) : origin_ns;
      reached_ns = end_ns(buffer) - origin_ns;
    }
    // The first frame and a half is needed to find the standard.
    if (const double sent_ns = static_cast<double>(done) / 4 / 30e6 * 1e9; sent_ns > 70e6) {
      require_true(sent_ns - reached_ns <= 1.2e6) << sent_ns;
    }
  }
  require_equal(gst_harness_query_latency(harness.harness()), 1'200'000U);
}
GST_END_TEST

Suite* cvbsdemod_suite() {
  const auto [suite, tests] = new_suite("cvbsdemod");
  tcase_add_test(tests, each_kind_is_found_and_announced);
  tcase_add_test(tests, cvbsparse_alone_still_takes_no_carrier);
  tcase_add_test(tests, the_sound_is_as_long_as_the_capture_and_follows_a_seek);
  tcase_add_test(tests, a_sink_for_sound_that_is_not_there_holds_nothing_up);
  tcase_add_test(tests, each_track_has_a_pad_and_a_spare_one_is_silent);
  tcase_add_test(tests, it_seeks_and_is_used_again);
  tcase_add_test(tests, a_live_stream_is_held_back_no_more_than_is_stated);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsdemod_suite, argc, argv); }
