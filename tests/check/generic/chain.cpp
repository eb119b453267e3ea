// The five circuits together, as an application sees them: links, messages, metas, properties and errors.
#include <gst/controller/controller.h>

#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

GST_START_TEST(any_order_that_the_caps_allow_gives_the_picture) {
  const Capture source = capture(broadcast(ntsc, 1).wow(2, 30));
  for (const char* order : {"sagclamp ! jittermeasure ! genlock ! hphaselock", "genlock", "genlock ! sagclamp",
                            "jittermeasure ! genlock ! sagclamp ! hphaselock", "genlock ! hphaselock ! hphaselock",
                            "genlock ! hphaselock ! jittermeasure ! sagclamp", "genlock ! genlock",
                            "hphaselock ! genlock", "sagclamp ! hphaselock ! jittermeasure ! genlock"}) {
    const Buffers pictures = Harness(order + (" ! " + to_pictures)).run(source);
    require_equal(pictures.size(), 1U) << order;
    require_true(shows_bars(picture_of(pictures[0]), ntsc)) << order;
  }
}
GST_END_TEST

GST_START_TEST(both_fields_readings_come_before_their_frame) {
  for (const bool live : {false, true}) {
    Harness harness("genlock ! hphaselock", live);
    const Capture source = capture(broadcast(ntsc, 3));
    harness.begin(source.format);
    double read_until_ns = 0;
    int frames = 0;
    for (const Block& block : source.blocks({300})) {
      require_equal(harness.push(gst::buffer_of(block)), GST_FLOW_OK);
      for (const MessageRef& message : harness.bus.take("genlock")) {
        read_until_ns = number(message, "timestamp") + number(message, "duration");
      }
      for (const BufferRef& frame : harness.take()) {
        require_above(read_until_ns, end_ns(frame) - 1000) << live;
        ++frames;
      }
    }
    require_at_least(frames, 2);
  }
}
GST_END_TEST

GST_START_TEST(free_samples_where_locked_ones_are_needed_name_the_missing_element) {
  Harness harness("sagclamp ! chromasampler");
  require_true(harness.run(capture(broadcast(ntsc, 1))).empty());
  require_contains(harness.bus.texts(), "genlock makes timing=locked");
}
GST_END_TEST

GST_START_TEST(a_stream_with_no_sync_says_so) {
  Capture snow = capture(broadcast(ntsc, 1));
  snow.snow(0, snow.length_us());
  for (const char* name : {"sagclamp", "jittermeasure", "genlock"}) {
    Harness harness(name);
    harness.run(snow);
    require_contains(harness.bus.texts(), "no video sync") << name;
  }
}
GST_END_TEST

GST_START_TEST(contradictions_are_refused_with_the_reason) {
  const StreamFormat grid = StreamFormat::on_grid(standard_for(pal), Timing::locked);
  StreamFormat off_grid = grid;
  off_grid.rate = {20'000'000, 1};
  const auto refusal = [](const char* launch, const StreamFormat& format) {
    Harness harness(launch);
    harness.begin(format);
    require_unequal(harness.push(buffer_with(std::vector<std::uint8_t>(8))), GST_FLOW_OK) << launch;
    return harness.bus.texts();
  };
  require_contains(refusal("sagclamp small-gain=0.9 large-gain=0.5", grid), "small-gain");
  require_contains(refusal("hphaselock hold-lines=5", grid), "twice hold-lines");
  require_contains(refusal("hphaselock", off_grid), "timing=locked means");
  require_contains(refusal("cvbspack format=auto", grid), "format=auto");
}
GST_END_TEST

GST_START_TEST(each_circuit_posts_its_readings_with_their_times) {
  const Capture source = capture(broadcast(pal, 2).sc_h(20).speed(1 + 10e-6));
  Harness harness("sagclamp ! jittermeasure waveform=true ! genlock ! hphaselock");
  harness.begin(source.format);
  harness.segment(5 * GST_SECOND);
  harness.push(Capture(source).map([](double level, double) { return level + 0.3; }).blocks({9999}, 5e9));
  harness.finish();

  const Messages fields = harness.bus.take("genlock");
  require_equal(fields.size(), 6U);
  const MessageRef& third = fields[3];
  require_near(number(third, "running-time"), source.time_us(1, 1) * 1e3, 100);
  require_equal(number(third, "timestamp"), number(third, "running-time") + 5e9);
  require_equal(number(third, "stream-time"), number(third, "timestamp"));
  require_near(number(third, "duration"), 20e6, 64e3);
  require_equal(text(third, "locked") + text(third, "lock") + text(third, "field"), "trueburst3");
  require_near(number(third, "sc-h-phase"), 20, 1);
  require_near(number(third, "subcarrier-error"), 44.3, 0.5);
  require_near(number(third, "line-rate-error"), 10, 0.1);
  require_near(number(third, "burst-amplitude"), 3.0 / 7, 0.005);
  require_near(number(third, "sync-amplitude"), 3.0 / 7, 0.005);

  const Messages clamped = harness.bus.take("sagclamp");
  require_equal(clamped.size(), 6U);
  require_near(number(clamped[2], "offset"), 0.7, 0.005);
  require_below(number(clamped[2], "sag") + number(clamped[2], "residual"), 0.005);

  const Messages jitter = harness.bus.take("jittermeasure");
  require_equal(jitter.size(), 1U);
  for (const char* name : {"peak", "average", "rms", "sigma", "peak-hold", "skew"}) {
    require_near(number(jitter[0], name), 0, 0.5) << name;
  }
  require_near(number(jitter[0], "line-rate"), 15625.156, 0.01);
  require_equal(
      gst_value_array_get_size(gst_structure_get_value(gst_message_get_structure(jitter[0].get()), "waveform")),
      number(jitter[0], "lines"));

  const Messages events = harness.bus.take("hphaselock");
  require_equal(events.size(), 1U);
  require_equal(text(events[0], "event"), "lock");
  require_equal(number(events[0], "shift"), 0);
}
GST_END_TEST

GST_START_TEST(describes_each_frame_and_survives_the_clamp_and_the_meter) {
  const Buffers frames = Harness("genlock ! hphaselock ! sagclamp ! jittermeasure").run(capture(broadcast(ntsc, 2)));
  require_equal(frames.size(), 2U);
  const GstStructure* meta = meta_of(frames[1]);
  require_equal(field_text(meta, "colour-field"), "3");
  require_equal(field_text(meta, "progressive"), "false");
  require_equal(field_text(meta, "lines"), "525");
  require_near(std::stod(field_text(meta, "zero-h")), -57.0 / 90, 0.01);
  require_equal(g_bytes_get_size(static_cast<GBytes*>(g_value_get_boxed(gst_structure_get_value(meta, "line-notes")))),
                525 * sizeof(LineRecord));

  const Buffers game = Harness("genlock ! hphaselock").run(capture(console(ntsc, {262, 262}, 228)));
  require_equal(field_text(meta_of(game.at(0)), "progressive"), "true");
}
GST_END_TEST

GST_START_TEST(a_control_source_moves_them) {
  const Harness harness("genlock ! hphaselock ! " + to_pictures);
  const gst::Ref<GstControlSource> curve(gst_interpolation_control_source_new());
  gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(curve.get()), 0, 1);
  gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(curve.get()), 20 * GST_MSECOND, 0.5);
  const auto sampler = harness.element("sampler");
  require_true(gst_object_add_control_binding(
      GST_OBJECT(sampler.get()),
      gst_direct_control_binding_new_absolute(GST_OBJECT(sampler.get()), "saturation", curve.get())));
  const Buffers pictures = harness.run(capture(broadcast(ntsc, 2)));
  require_true(shows_bars(picture_of(pictures.at(0)), ntsc));
  require_true(shows_bars(picture_of(pictures.at(1)), ntsc, {.chroma = 0.5}));

  for (const auto& [element, property] : {std::pair{"sagclamp", "level"},
                                          {"sagclamp", "knee"},
                                          {"genlock", "phase"},
                                          {"genlock", "gain"},
                                          {"hphaselock", "window"},
                                          {"jittermeasure", "weighting-frequency"},
                                          {"chromasampler", "hue"},
                                          {"cvbschannel", "noise"},
                                          {"cvbspack", "gain"}}) {
    const gst::Ref<GstElement> made(GST_ELEMENT(gst_object_ref_sink(gst_element_factory_make(element, nullptr))));
    require_true(g_object_class_find_property(G_OBJECT_GET_CLASS(made.get()), property)->flags & GST_PARAM_CONTROLLABLE)
        << element << " " << property;
  }
}
GST_END_TEST

GST_START_TEST(a_frames_metas_come_back_on_the_same_frame_from_a_worn_channel) {
  const Harness harness(
      "cvbsenc ! cvbschannel rate=16e6 wow-ns=5000 speed-error=900 ! sagclamp ! jittermeasure ! genlock ! hphaselock "
      "partial=true ! chromasampler comb=3d progressive=true");
  harness.begin("video/x-raw,format=Y444,width=720,height=576,framerate=25/1");
  for (guint frame = 0; frame < 5; ++frame) {
    BufferRef picture =
        buffer_with(std::vector<std::uint8_t>(std::size_t{3} * 720 * 576, 128), 40 * GST_MSECOND * frame);
    GST_BUFFER_DURATION(picture.get()) = 40 * GST_MSECOND;
    add_timecode(picture.get(), frame);
    harness.push(std::move(picture));
  }
  std::vector<int> found;
  for (const BufferRef& picture : harness.finish()) {
    for (const int frame : timecodes_of(picture)) {
      require_near(start_ns(picture), frame * 40e6, 1e6);
      found.push_back(frame);
    }
  }
  require_equal(found, std::vector{0, 1, 2, 3, 4});
}
GST_END_TEST

GST_START_TEST(every_element_has_a_category_and_every_property_a_nick) {
  GList* features = gst_registry_get_feature_list_by_plugin(gst_registry_get(), "cvbs");
  int elements = 0;
  for (const GList* item = features; item != nullptr; item = item->next) {
    if (!GST_IS_ELEMENT_FACTORY(item->data)) {
      continue;
    }
    ++elements;
    const gst::Ref<GstElement> made(
        GST_ELEMENT(gst_object_ref_sink(gst_element_factory_create(GST_ELEMENT_FACTORY(item->data), nullptr))));
    require_true(_gst_debug_get_category(GST_OBJECT_NAME(item->data)) != nullptr) << GST_OBJECT_NAME(item->data);
    guint count = 0;
    GParamSpec** specs = g_object_class_list_properties(G_OBJECT_GET_CLASS(made.get()), &count);
    for (GParamSpec* spec : std::span(specs, count)) {
      if (spec->owner_type == G_OBJECT_TYPE(made.get())) {
        require_true(g_ascii_isupper(*g_param_spec_get_nick(spec))) << spec->name;
        require_true(!G_TYPE_IS_ENUM(spec->value_type) || gst_type_is_plugin_api(spec->value_type, nullptr))
            << spec->name;
      }
    }
    g_free(specs);
  }
  gst_plugin_feature_list_free(features);
  require_equal(elements, 29);
}
GST_END_TEST

Suite* chain_suite() {
  const auto [suite, tests] = new_suite("chain");
  tcase_add_test(tests, any_order_that_the_caps_allow_gives_the_picture);
  tcase_add_test(tests, both_fields_readings_come_before_their_frame);
  tcase_add_test(tests, free_samples_where_locked_ones_are_needed_name_the_missing_element);
  tcase_add_test(tests, a_stream_with_no_sync_says_so);
  tcase_add_test(tests, contradictions_are_refused_with_the_reason);
  tcase_add_test(tests, each_circuit_posts_its_readings_with_their_times);
  tcase_add_test(tests, describes_each_frame_and_survives_the_clamp_and_the_meter);
  tcase_add_test(tests, a_control_source_moves_them);
  tcase_add_test(tests, a_frames_metas_come_back_on_the_same_frame_from_a_worn_channel);
  tcase_add_test(tests, every_element_has_a_category_and_every_property_a_nick);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::chain_suite, argc, argv); }
