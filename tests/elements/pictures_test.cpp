// chromasampler's outputs, and the two elements that make a signal from pictures.
#include <gst/video/video.h>

#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

std::string caps_field(const Pipeline& pipeline, const char* name) {
  return field_text(gst_caps_get_structure(pipeline.caps().get(), 0), name);
}

/// Y, Cb and Cr of one pixel of any format, in 8-bit codes.
std::array<double, 3> pixel(const Pipeline& pipeline, int x, int row) {
  GstVideoInfo info;
  GstVideoFrame frame;
  if (!gst_video_info_from_caps(&info, pipeline.caps().get()) ||
      !gst_video_frame_map(&frame, &info, pipeline.buffers.at(0).get(), GST_MAP_READ)) {
    throw std::invalid_argument("the buffer does not fit its caps");
  }
  std::vector<std::uint16_t> words(std::size_t{4} * info.width + 64);
  info.finfo->unpack_func(info.finfo, GST_VIDEO_PACK_FLAG_TRUNCATE_RANGE, words.data(), frame.data, info.stride, 0, row,
                          info.width);
  gst_video_frame_unmap(&frame);
  const auto code = [&](int component) {
    return info.finfo->unpack_format == GST_VIDEO_FORMAT_AYUV64
               ? words[4 * x + component] / 256.0
               : reinterpret_cast<const std::uint8_t*>(words.data())[4 * x + component];
  };
  return {code(1), code(2), code(3)};
}

/// The seven bars from white to blue, which share the width with an eighth.
void expect_bars(const Pipeline& pipeline, int row, int width = 720) {
  for (int bar = 0; bar < 7; ++bar) {
    const auto [y, cb, cr] = pixel(pipeline, width * (2 * bar + 1) / 16, row);
    const auto truth = bar_colour(bar);
    EXPECT_LT(worst_error({y - 16 - 219 * truth[0], cb - 128 - 224 * truth[1], cr - 128 - 224 * truth[2]}, 0), 1.5)
        << "bar " << bar;
  }
}

std::string decoding(const std::string& signal, const std::string& caps, const std::string& properties = "") {
  return "cvbstestsrc num-buffers=1 ! video/x-cvbs," + signal + " ! chromasampler " + properties + " ! " + caps;
}

TEST(ChromaSampler, OffersFourOneOneFirstWithFullCaps) {
  Pipeline pipeline(decoding("standard=ntsc", "identity"));
  ASSERT_EQ(pipeline.play(), "");
  for (const auto& [name, value] : {std::pair{"format", "Y41B"},
                                    {"height", "480"},
                                    {"framerate", "30000/1001"},
                                    {"field-order", "bottom-field-first"},
                                    {"chroma-site", "cosited"},
                                    {"colorimetry", "bt601"},
                                    {"pixel-aspect-ratio", "10/11"}}) {
    EXPECT_EQ(caps_field(pipeline, name), value);
  }
}

TEST(ChromaSampler, EveryFormatCarriesTheBars) {
  for (const std::string format :
       {"Y41B", "IYU1", "Y42B", "UYVY", "I420", "Y444", "I422_10LE", "v210", "Y444_10LE", "Y444_16LE"}) {
    SCOPED_TRACE(format);
    Pipeline pipeline(decoding("standard=pal", "video/x-raw,format=" + format));
    ASSERT_EQ(pipeline.play(), "");
    expect_bars(pipeline, 201);
  }
}

TEST(ChromaSampler, ChangesFormatWhenDownstreamAsks) {
  const std::vector<Block> frames = decode(capture(broadcast(StandardId::ntsc, 2))).framed.blocks;
  const Harness harness("chromasampler");
  harness.begin(StreamFormat::on_grid(standard_for(StandardId::ntsc), Timing::framed));
  harness.push({frames.at(0)});
  EXPECT_EQ(harness.caps_field("format"), "Y41B");
  gst_harness_set_sink_caps_str(harness.harness(), "video/x-raw,format=Y444_16LE");
  harness.push({frames.at(1)});
  const Buffers pictures = harness.finish();
  ASSERT_EQ(pictures.size(), 2U);
  EXPECT_TRUE(shows_bars(picture_of(pictures[1]), StandardId::ntsc));
}

TEST(ChromaSampler, EveryRasterPutsItsLinesOnTheRightRows) {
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
    SCOPED_TRACE(wanted.caps);
    const Harness harness("genlock ! " + to_pictures + "," + wanted.caps);
    const Picture picture = picture_of(harness.run(capture(broadcast(wanted.standard, 1))).at(0));
    ASSERT_EQ(picture.height, wanted.height);
    EXPECT_NEAR(picture.mean(0, wanted.row_of_line_123, 630, 660), 235, 1);
    EXPECT_NEAR(picture.mean(0, wanted.row_of_line_123 - 2, 630, 660), 125.5, 1);
  }
}

TEST(ChromaSampler, ProgressiveGivesAPictureForEachField) {
  Pipeline pipeline(decoding("standard=pal", "video/x-raw", "progressive=true"));
  ASSERT_EQ(pipeline.play(), "");
  ASSERT_EQ(pipeline.buffers.size(), 2U);
  EXPECT_EQ(caps_field(pipeline, "height") + " " + caps_field(pipeline, "framerate"), "288 50/1");
  EXPECT_EQ(start_ns(pipeline.buffers[1]), 20e6);
}

TEST(ChromaSampler, HueTurnsFromUTowardsV) {
  for (const char* standard : {"standard=ntsc", "standard=pal"}) {
    Pipeline pipeline(decoding(standard, "video/x-raw,format=Y444_16LE", "hue=90 saturation=0.5 comb=1d"));
    ASSERT_EQ(pipeline.play(), "");
    const auto blue = bar_colour(6);
    for (const int row : {100, 102}) {
      EXPECT_NEAR(pixel(pipeline, 585, row)[2], 128 + 112 * blue[1] * (0.4921 * 1.772) / (0.8773 * 1.402), 1);
    }
  }
}

TEST(ChromaSampler, LinksStraightToTheDvEncoder) {
  for (const auto& [standard, size] : {std::pair{"standard=ntsc", 120'000U}, {"standard=pal", 144'000U}}) {
    Pipeline pipeline(decoding(standard, "avenc_dvvideo"));
    ASSERT_EQ(pipeline.play(), "");
    EXPECT_EQ(bytes_of(pipeline.buffers).size(), size);
  }
}

TEST(ChromaSampler, AnImpossibleOutputIsAnErrorThatNamesAPossibleOne) {
  Pipeline pipeline(decoding("standard=ntsc", "video/x-raw,height=576"));
  EXPECT_NE(pipeline.play().find("height=(int)480"), std::string::npos);
}

TEST(ChromaSampler, LineStartSaysWhereWholeLinesBegin) {
  constexpr std::size_t stride = 860;
  for (const int line_start : {0, 6, 118}) {
    std::vector<std::uint8_t> bytes(3 * stride, 128);
    bytes[122 + 100 - line_start] = 200;
    const Harness harness("chromasampler line-start=" + std::to_string(line_start));
    harness.begin("video/x-raw,format=Y444,width=858,height=1,framerate=30000/1001");
    harness.push(buffer_with(bytes, 0));
    EXPECT_EQ(bytes_of(harness.finish()).at(100), 200) << line_start;
    EXPECT_EQ(harness.caps_field("width"), "720");
  }
  Harness harness("chromasampler line-start=130");
  harness.begin("video/x-raw,format=Y444,width=858,height=1,framerate=30000/1001");
  EXPECT_NE(harness.bus.texts().find("line-start=130"), std::string::npos);
}

TEST(ChromaSampler, TwelveFourZeroGoesOutAndComesBack) {
  Pipeline packed(decoding("standard=hd-1125", "video/x-ycbcr-1240"));
  ASSERT_EQ(packed.play(), "");
  EXPECT_EQ(bytes_of(packed.buffers).size(), (1008U + 336) * 1024);
  Pipeline viewed(decoding("standard=hd-1125", "video/x-ycbcr-1240 ! chromasampler ! video/x-raw,format=Y444"));
  ASSERT_EQ(viewed.play(), "");
  EXPECT_EQ(pixel(viewed, 63, 500)[0], 235);
  EXPECT_NEAR(pixel(viewed, 189, 500)[1], 128 - 224 * 0.375, 1);
}

TEST(TestSource, EveryStandardAndSignalSurvivesAChannel) {
  for (const std::string signal :
       {"standard=ntsc", "standard=ntsc-j", "standard=pal", "standard=pal-m", "standard=pal-n", "standard=pal-60",
        "standard=ntsc-443", "standard=pal,signal=y-c", "standard=ntsc,signal=y-pb-pr"}) {
    SCOPED_TRACE(signal);
    Pipeline pipeline("cvbstestsrc num-buffers=3 ! video/x-cvbs," + signal +
                      " ! cvbschannel rate=17e6 wow-ns=3000 hum=0.1 ! sagclamp ! genlock ! chromasampler");
    ASSERT_EQ(pipeline.play(), "");
    expect_bars(pipeline, 200);
  }
}

TEST(TestSource, StartsAtColourFieldOneAndScHZero) {
  Pipeline pipeline("cvbstestsrc pattern=black num-buffers=4 ! video/x-cvbs,standard=pal ! genlock");
  ASSERT_EQ(pipeline.play(), "");
  const Messages fields = pipeline.bus.take("genlock");
  ASSERT_EQ(fields.size(), 8U);
  for (int i = 0; i < 8; ++i) {
    EXPECT_EQ(number(fields[i], "field"), i + 1);
    EXPECT_NEAR(number(fields[i], "sc-h-phase"), 0, 1);
  }
}

TEST(TestSource, SeeksToTheFrameThatItWouldHaveSent) {
  Pipeline straight("cvbstestsrc num-buffers=4 ! video/x-cvbs,standard=pal");
  ASSERT_EQ(straight.play(), "");
  straight.buffers.erase(straight.buffers.begin(), straight.buffers.begin() + 3);
  Pipeline sought("cvbstestsrc ! video/x-cvbs,standard=pal");
  sought.pause();
  ASSERT_TRUE(gst_element_seek(sought.get(), 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET,
                               120 * GST_MSECOND, GST_SEEK_TYPE_SET, 160 * GST_MSECOND));
  ASSERT_EQ(sought.play(), "");
  EXPECT_TRUE(bytes_of(sought.buffers) == bytes_of(straight.buffers));
}

TEST(Encoder, PicturesComeBackFromEveryStandard) {
  for (const std::string standard : {"standard=ntsc", "standard=pal", "standard=pal-m"}) {
    SCOPED_TRACE(standard);
    Pipeline pipeline(decoding(standard, "video/x-raw,format=I422_10LE ! cvbsenc ! video/x-cvbs," + standard) +
                      " ! genlock ! chromasampler");
    ASSERT_EQ(pipeline.play(), "");
    expect_bars(pipeline, 200);
  }
}

TEST(Encoder, FillsAGapAndRestartsTheColourSequenceAfterAFlush) {
  const std::vector<std::uint8_t> grey(std::size_t{3} * 720 * 576, 128);
  const Harness harness("cvbsenc");
  harness.begin("video/x-raw,format=Y444,width=720,height=576,framerate=25/1");
  harness.push(buffer_with(grey, 0));
  const Buffers first = harness.take();
  harness.send(gst_event_new_gap(40 * GST_MSECOND, 80 * GST_MSECOND));
  const Buffers black = harness.take();
  ASSERT_EQ(black.size(), 2U);
  EXPECT_EQ(end_ns(black[1]), 120e6);
  EXPECT_NEAR(samples_of(first).at(100 * 1135 + 600), 112.0 / 219, 0.002);
  EXPECT_EQ(samples_of(black).at(100 * 1135 + 600), 0);
  harness.flush();
  harness.segment(0);
  harness.push(buffer_with(grey, 0));
  EXPECT_TRUE(bytes_of(harness.take()) == bytes_of(first));
  harness.begin("video/x-raw,format=Y444,width=720,height=480,framerate=30000/1001");
  EXPECT_EQ(harness.caps_field("standard"), "ntsc");
}

TEST(Encoder, RefusesAFrameRateThatIsNotTheScans) {
  Harness harness("cvbsenc");
  harness.begin("video/x-raw,format=Y444,width=720,height=576,framerate=30/1");
  EXPECT_NE(harness.bus.texts().find("videorate"), std::string::npos);
}

}  // namespace
}  // namespace cvbs::test
