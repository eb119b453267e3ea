#include <gst/video/colorbalance.h>
#include <gst/video/video.h>

#include <cstring>
#include <map>

#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

GST_START_TEST(offers_four_one_one_first_with_full_caps) {
  Pipeline pipeline(decoding("standard=ntsc", "identity"));
  require_equal(pipeline.play(), "");
  for (const auto& [name, value] : {std::pair{"format", "Y41B"},
                                    {"height", "480"},
                                    {"framerate", "30000/1001"},
                                    {"field-order", "bottom-field-first"},
                                    {"chroma-site", "cosited"},
                                    {"colorimetry", "bt601"},
                                    {"pixel-aspect-ratio", "10/11"}}) {
    require_equal(caps_field(pipeline, name), value);
  }
}
GST_END_TEST

GST_START_TEST(every_format_carries_the_bars) {
  for (const std::string format :
       {"Y41B", "IYU1", "Y42B", "UYVY", "I420", "Y444", "I422_10LE", "v210", "Y444_10LE", "Y444_16LE"}) {
    const Context context(format);
    Pipeline pipeline(decoding("standard=pal", "video/x-raw,format=" + format));
    require_equal(pipeline.play(), "");
    require_bars(pipeline, 201);
  }
}
GST_END_TEST

GST_START_TEST(changes_format_when_downstream_asks) {
  const std::vector<Block> frames = decode(capture(broadcast(StandardId::ntsc, 2))).framed.blocks;
  const Harness harness("chromasampler");
  harness.begin(StreamFormat::on_grid(standard_for(StandardId::ntsc), Timing::framed));
  harness.push({frames.at(0)});
  require_equal(harness.caps_field("format"), "Y41B");
  gst_harness_set_sink_caps_str(harness.harness(), "video/x-raw,format=Y444_16LE");
  harness.push({frames.at(1)});
  const Buffers pictures = harness.finish();
  require_equal(pictures.size(), 2U);
  require_true(shows_bars(picture_of(pictures[1]), StandardId::ntsc));
}
GST_END_TEST

GST_START_TEST(every_raster_puts_its_lines_on_the_right_rows) {
  struct Case {
    StandardId standard;
    const char* caps;
    int height;
    int row_of_line_123;
  };
  for (const Case& wanted :
       {Case{ntsc, "height=480", 480, 201}, Case{ntsc, "height=486", 486, 205}, Case{ntsc, "height=525", 525, 245},
        Case{pal, "field-order=top-field-first", 576, 200}, Case{pal, "field-order=bottom-field-first", 576, 201},
        Case{pal, "height=625", 625, 244}}) {
    const Context context(wanted.caps);
    const Harness harness("genlock ! " + to_pictures + "," + wanted.caps);
    const Picture picture = picture_of(harness.run(capture(broadcast(wanted.standard, 1))).at(0));
    require_equal(picture.height, wanted.height);
    require_near(picture.mean(0, wanted.row_of_line_123, 630, 660), 235, 1);
    require_near(picture.mean(0, wanted.row_of_line_123 - 2, 630, 660), 125.5, 1);
  }
}
GST_END_TEST

GST_START_TEST(progressive_gives_a_picture_for_each_field) {
  Pipeline pipeline(decoding("standard=pal", "video/x-raw", "progressive=true"));
  require_equal(pipeline.play(), "");
  require_equal(pipeline.buffers.size(), 2U);
  require_equal(caps_field(pipeline, "height") + " " + caps_field(pipeline, "framerate"), "288 50/1");
  require_equal(start_ns(pipeline.buffers[1]), 20e6);
}
GST_END_TEST

GST_START_TEST(hue_turns_from_u_towards_v) {
  for (const char* standard : {"standard=ntsc", "standard=pal"}) {
    Pipeline pipeline(decoding(standard, "video/x-raw,format=Y444_16LE", "hue=90 saturation=0.5 comb=1d"));
    require_equal(pipeline.play(), "");
    const auto blue = bar_colour(6);
    for (const int row : {100, 102}) {
      require_near(pixel(pipeline, 585, row)[2], 128 + 112 * blue[1] * (0.4921 * 1.772) / (0.8773 * 1.402), 1);
    }
  }
}
GST_END_TEST

GST_START_TEST(links_straight_to_the_dv_encoder) {
  for (const auto& [standard, size] : {std::pair{"standard=ntsc", 120'000U}, {"standard=pal", 144'000U}}) {
    Pipeline pipeline(decoding(standard, "avenc_dvvideo"));
    require_equal(pipeline.play(), "");
    require_equal(bytes_of(pipeline.buffers).size(), size);
  }
}
GST_END_TEST

GST_START_TEST(an_impossible_output_is_an_error_that_names_a_possible_one) {
  Pipeline pipeline(decoding("standard=ntsc", "video/x-raw,height=576"));
  require_contains(pipeline.play(), "height=(int)480");
}
GST_END_TEST

GST_START_TEST(line_start_says_where_whole_lines_begin) {
  constexpr std::size_t stride = 860;
  for (const int line_start : {0, 6, 118}) {
    std::vector<std::uint8_t> bytes(3 * stride, 128);
    bytes[122 + 100 - line_start] = 200;
    const Harness harness("chromasampler line-start=" + std::to_string(line_start));
    harness.begin("video/x-raw,format=Y444,width=858,height=1,framerate=30000/1001");
    harness.push(buffer_with(bytes, 0));
    require_equal(bytes_of(harness.finish()).at(100), 200) << line_start;
    require_equal(harness.caps_field("width"), "720");
  }
  Harness harness("chromasampler line-start=130");
  harness.begin("video/x-raw,format=Y444,width=858,height=1,framerate=30000/1001");
  require_contains(harness.bus.texts(), "line-start=130");
}
GST_END_TEST

GST_START_TEST(twelve_four_zero_goes_out_and_comes_back) {
  Pipeline packed(decoding("standard=hd-1125", "video/x-ycbcr-1240"));
  require_equal(packed.play(), "");
  require_equal(bytes_of(packed.buffers).size(), (1008U + 336) * 1024);
  Pipeline viewed(decoding("standard=hd-1125", "video/x-ycbcr-1240 ! chromasampler ! video/x-raw,format=Y444"));
  require_equal(viewed.play(), "");
  require_equal(pixel(viewed, 63, 500)[0], 235);
  require_near(pixel(viewed, 189, 500)[1], 128 - 224 * 0.375, 1);
}
GST_END_TEST

GST_START_TEST(what_is_missing_is_measured) {
  std::vector<Block> frames = decode(capture(broadcast(pal, 2).wow(3, 30).tape(0))).framed.blocks;
  for (Block& frame : frames) {
    frame.metadata.reset();
  }
  const Harness harness(to_pictures);
  harness.begin(StreamFormat::on_grid(standard_for(pal), Timing::framed));
  harness.push(frames);
  const Buffers pictures = harness.finish();
  require_equal(pictures.size(), 2U);
  require_true(shows_bars(picture_of(pictures[0]), pal, {.codes = 2.5}));
}
GST_END_TEST

GST_START_TEST(frames_that_the_comb_holds_survive_a_change_of_format) {
  const std::vector<Block> frames = decode(capture(broadcast(pal, 6))).framed.blocks;
  const StreamFormat format = StreamFormat::on_grid(standard_for(pal), Timing::framed);
  const auto pictures = [&](const char* first_caps) {
    const Harness harness("chromasampler comb=3d");
    gst_harness_set_sink_caps_str(harness.harness(), first_caps);
    harness.begin(format);
    harness.push({frames.begin(), frames.begin() + 4});
    require_equal(harness.take().size(), 2U);
    gst_harness_set_sink_caps_str(harness.harness(), "video/x-raw,format=Y444_16LE");
    harness.push({frames.begin() + 4, frames.end()});
    return harness.finish();
  };
  const Buffers changed = pictures("video/x-raw,format=Y41B,height=625");
  require_equal(changed.size(), 4U);
  require_true(bytes_of(changed) == bytes_of(pictures("video/x-raw,format=Y444_16LE")));
}
GST_END_TEST

GST_START_TEST(pictures_go_into_downstreams_pool_with_its_strides) {
  const Harness harness(to_pictures);
  const gst::Ref<GstBufferPool> pool(gst_video_buffer_pool_new());
  constexpr auto offer_pool = [](GstPad*, GstPadProbeInfo* info, gpointer data) {
    GstQuery* query = GST_PAD_PROBE_INFO_QUERY(info);
    if (GST_QUERY_TYPE(query) != GST_QUERY_ALLOCATION) {
      return GST_PAD_PROBE_OK;
    }
    GstCaps* caps = nullptr;
    gst_query_parse_allocation(query, &caps, nullptr);
    GstStructure* config = gst_buffer_pool_get_config(GST_BUFFER_POOL(data));
    const GstVideoAlignment padding{.padding_right = 48};
    gst_buffer_pool_config_set_params(config, caps, 768 * 576 * 6, 0, 0);
    gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
    gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT);
    gst_buffer_pool_config_set_video_alignment(config, &padding);
    gst_buffer_pool_set_config(GST_BUFFER_POOL(data), config);
    gst_query_add_allocation_pool(query, GST_BUFFER_POOL(data), 768 * 576 * 6, 0, 0);
    gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
    return GST_PAD_PROBE_HANDLED;
  };
  gst_pad_add_probe(harness.harness()->sinkpad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, offer_pool, pool.get(), nullptr);
  harness.begin(StreamFormat::on_grid(standard_for(pal), Timing::framed));
  const Decoded decoded = decode(capture(broadcast(pal, 1)));
  harness.push(decoded.framed.blocks);
  const Buffers pictures = harness.finish();
  require_true(pictures.at(0)->pool == pool.get());
  require_equal(gst_buffer_get_video_meta(pictures[0].get())->stride[0], 768 * 2);
  const std::vector<std::uint8_t> bytes = bytes_of(pictures);
  for (std::size_t row = 0; row < std::size_t{3} * 576; ++row) {
    require_equal(
        std::memcmp(&bytes.at(row * 768 * 2), &decoded.pictures.at(0).codes.at(row * 720), std::size_t{720} * 2), 0)
        << row;
  }
}
GST_END_TEST

GST_START_TEST(late_pictures_are_left_out_only_where_qos_is_asked_for) {
  const std::vector<Block> frames = decode(capture(broadcast(pal, 4))).framed.blocks;
  for (const bool qos : {false, true}) {
    Harness harness(qos ? "chromasampler qos=true" : "chromasampler");
    harness.begin(StreamFormat::on_grid(standard_for(pal), Timing::framed));
    harness.push({frames[0]});
    gst_harness_push_upstream_event(harness.harness(),
                                    gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 2, 65 * GST_MSECOND, 0));
    harness.push({frames.begin() + 1, frames.end()});
    const Buffers pictures = harness.finish();
    require_equal(pictures.size(), qos ? 2U : 4U);
    require_equal(GST_BUFFER_IS_DISCONT(pictures.back().get()), qos);
    require_true(!qos || harness.bus.wait(GST_MESSAGE_QOS));
  }
}
GST_END_TEST

GST_START_TEST(a_picture_says_whether_it_had_a_signal) {
  Capture source = capture(broadcast(pal, 5), 14e6);
  source.fill(source.time_us(1, 500), source.time_us(3, 100), 0);
  std::vector<bool> found;
  for (const BufferRef& picture : Harness("genlock ! chromasampler ! chromasampler ! videoconvert").run(source)) {
    found.push_back(gst_buffer_cvbs_picture_had_signal(picture.get()));
  }
  require_equal(found, std::vector{true, true, false, true, true});
}
GST_END_TEST

GST_START_TEST(square_pixels_are_a_last_resort_that_is_warned_of) {
  Pipeline bare(decoding("standard=ntsc", "videoconvert ! video/x-raw,format=BGRx,pixel-aspect-ratio=1/1"));
  require_equal(bare.play(), "");
  require_contains(bare.bus.texts(GST_MESSAGE_WARNING), "videoscale");
  Pipeline scaled(
      decoding("standard=ntsc", "videoconvert ! videoscale ! video/x-raw,format=BGRx,pixel-aspect-ratio=1/1"));
  require_equal(scaled.play() + scaled.bus.texts(GST_MESSAGE_WARNING), "");
  require_near(std::stod(caps_field(scaled, "width")) / std::stod(caps_field(scaled, "height")), 720 * 10 / 11.0 / 480,
               0.005);
}
GST_END_TEST

GST_START_TEST(a_meta_of_place_survives_only_where_the_pixels_stay) {
  for (const int width : {720, 858}) {
    const Harness harness("chromasampler");
    harness.begin("video/x-raw,format=Y444,height=1,framerate=30000/1001,width=" + std::to_string(width));
    BufferRef row = buffer_with(std::vector<std::uint8_t>(3000, 128));
    gst_buffer_add_video_region_of_interest_meta(row.get(), "face", 10, 0, 20, 1);
    add_timecode(row.get(), 5);
    harness.push(std::move(row));
    const Buffers out = harness.finish();
    require_equal(timecodes_of(out.at(0)), std::vector{5});
    require_equal(gst_buffer_get_video_region_of_interest_meta(out[0].get()) != nullptr, width == 720);
  }
}
GST_END_TEST

GST_START_TEST(the_colour_balance_corrects_luma_before_it_is_clipped) {
  Pipeline pipeline(decoding("standard=pal", "video/x-raw,format=Y444_16LE", "name=sampler overload=clip"));
  const gst::Ref<GstElement> sampler(gst_bin_get_by_name(GST_BIN(pipeline.get()), "sampler"));
  GstColorBalance* balance = GST_COLOR_BALANCE(sampler.get());
  const std::map<std::string, int> values{{"CONTRAST", 600}, {"BRIGHTNESS", -300}, {"HUE", 0}, {"SATURATION", 0}};
  for (const GList* item = gst_color_balance_list_channels(balance); item != nullptr; item = item->next) {
    auto* channel = GST_COLOR_BALANCE_CHANNEL(item->data);
    gst_color_balance_set_value(balance, channel, values.at(channel->label));
    require_equal(gst_color_balance_get_value(balance, channel), values.at(channel->label));
  }
  require_equal(pipeline.play(), "");
  const auto yellow = bar_colour(1);
  require_near(pixel(pipeline, 135, 100)[0], 16 + 219 * (1.6 * yellow[0] - 0.3), 1);
  require_near(pixel(pipeline, 135, 100)[1], 128 + 224 * yellow[1], 1);
  const Messages messages = pipeline.bus.take("chromasampler");
  require_equal(messages.size(), 1U);
  require_near(number(messages[0], "black-clipped"), 0.24, 0.04);
  require_near(number(messages[0], "luma-lowest"), -0.3, 0.05);
}
GST_END_TEST

GST_START_TEST(overload_is_compressed_by_default_and_can_be_undone) {
  Pipeline pipeline(decoding("standard=pal", "video/x-raw,format=Y444_16LE", "contrast=1.5 brightness=-0.2"));
  require_equal(pipeline.play(), "");
  const double white = (pixel(pipeline, 50, 100)[0] - 16) / 219;
  require_near(1.05 + (white - 1.05) * 0.35 / (238.0 / 219 - 1.05), 1.3, 0.01);
  require_near(pixel(pipeline, 135, 100)[0], 16 + 219 * (1.5 * bar_colour(1)[0] - 0.2), 1);
  const Messages messages = pipeline.bus.take("chromasampler");
  require_equal(messages.size(), 1U);
  require_near(number(messages[0], "compressed"), 0.36, 0.06);
  require_equal(std::isnan(number(messages[0], "white-clipped")), true);
}
GST_END_TEST

GST_START_TEST(chroma_moves_across_and_down_and_luma_stays) {
  const auto decoded = [](const char* properties) {
    Pipeline pipeline("cvbstestsrc pattern=card num-buffers=1 ! video/x-cvbs,standard=pal ! chromasampler " +
                      std::string(properties) + " ! capsfilter caps=video/x-raw,format=Y444_16LE");
    require_equal(pipeline.play(), "");
    return picture_of(pipeline.buffers.at(0));
  };
  const Picture plain = decoded("");
  const Picture moved = decoded("chroma-delay=-592.593 chroma-rows=-4");
  const Picture odd = decoded("chroma-rows=1");
  for (int row = 10; row < 560; row += 3) {
    for (int x = 20; x < 700; x += 7) {
      const auto at = [&](const Picture& picture, int plane, int down = 0, int right = 0) {
        return picture.mean(plane, row + down, x + right, x + right + 1);
      };
      require_equal(at(moved, 0), at(plain, 0));
      require_near(at(moved, 2), at(plain, 2, 4, 8), 0.3);
      require_near(at(odd, 1), (at(plain, 1) + at(plain, 1, -2)) / 2, 0.05);
    }
  }
}
GST_END_TEST

Suite* chromasampler_suite() {
  const auto [suite, tests] = new_suite("chromasampler");
  tcase_add_test(tests, offers_four_one_one_first_with_full_caps);
  tcase_add_test(tests, every_format_carries_the_bars);
  tcase_add_test(tests, changes_format_when_downstream_asks);
  tcase_add_test(tests, every_raster_puts_its_lines_on_the_right_rows);
  tcase_add_test(tests, progressive_gives_a_picture_for_each_field);
  tcase_add_test(tests, hue_turns_from_u_towards_v);
  tcase_add_test(tests, links_straight_to_the_dv_encoder);
  tcase_add_test(tests, an_impossible_output_is_an_error_that_names_a_possible_one);
  tcase_add_test(tests, line_start_says_where_whole_lines_begin);
  tcase_add_test(tests, twelve_four_zero_goes_out_and_comes_back);
  tcase_add_test(tests, what_is_missing_is_measured);
  tcase_add_test(tests, frames_that_the_comb_holds_survive_a_change_of_format);
  tcase_add_test(tests, pictures_go_into_downstreams_pool_with_its_strides);
  tcase_add_test(tests, late_pictures_are_left_out_only_where_qos_is_asked_for);
  tcase_add_test(tests, a_picture_says_whether_it_had_a_signal);
  tcase_add_test(tests, square_pixels_are_a_last_resort_that_is_warned_of);
  tcase_add_test(tests, a_meta_of_place_survives_only_where_the_pixels_stay);
  tcase_add_test(tests, the_colour_balance_corrects_luma_before_it_is_clipped);
  tcase_add_test(tests, overload_is_compressed_by_default_and_can_be_undone);
  tcase_add_test(tests, chroma_moves_across_and_down_and_luma_stays);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::chromasampler_suite, argc, argv); }
