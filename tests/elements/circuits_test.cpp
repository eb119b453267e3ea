// The five circuits as an application sees them: links, messages, the meta, properties and errors.
#include <gst/controller/controller.h>

#include <atomic>
#include <thread>

#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

bool contains(const std::string& text, const char* part) { return text.find(part) != std::string::npos; }
std::string text(const MessageRef& message, const char* name) {
  return field_text(gst_message_get_structure(message.get()), name);
}

const GstStructure* meta_of(const BufferRef& buffer) {
  GstCustomMeta* meta = gst_buffer_get_custom_meta(buffer.get(), "GstCvbsMeta");
  if (meta == nullptr) {
    throw std::invalid_argument("the buffer has no GstCvbsMeta");
  }
  return gst_custom_meta_get_structure(meta);
}

TEST(Links, AnyOrderThatTheCapsAllowGivesThePicture) {
  const Capture source = capture(broadcast(ntsc, 1).wow(2, 30));
  for (const char* order : {"sagclamp ! jittermeasure ! genlock ! hphaselock", "genlock", "genlock ! sagclamp",
                            "jittermeasure ! genlock ! sagclamp ! hphaselock", "genlock ! hphaselock ! hphaselock",
                            "genlock ! hphaselock ! jittermeasure ! sagclamp", "genlock ! genlock"}) {
    const Buffers pictures = Harness(order + (" ! " + to_pictures)).run(source);
    ASSERT_EQ(pictures.size(), 1U) << order;
    EXPECT_TRUE(shows_bars(picture_of(pictures[0]), ntsc)) << order;
  }
}

TEST(Links, FreeSamplesWhereLockedOnesAreNeededNameTheMissingElement) {
  Harness harness("sagclamp ! hphaselock");
  EXPECT_TRUE(harness.run(capture(broadcast(ntsc, 1))).empty());
  EXPECT_TRUE(contains(harness.bus.texts(), "genlock makes timing=locked"));
}

TEST(Errors, AStreamWithNoSyncSaysSo) {
  Capture snow = capture(broadcast(ntsc, 1));
  snow.snow(0, snow.length_us());
  for (const char* name : {"sagclamp", "jittermeasure", "genlock"}) {
    Harness harness(name);
    harness.run(snow);
    EXPECT_TRUE(contains(harness.bus.texts(), "no video sync")) << name;
  }
}

TEST(Errors, ContradictionsAreRefusedWithTheReason) {
  const StreamFormat grid = StreamFormat::on_grid(standard_for(pal), Timing::locked);
  StreamFormat off_grid = grid;
  off_grid.rate = {20'000'000, 1};
  const auto refusal = [](const char* launch, const StreamFormat& format) {
    Harness harness(launch);
    harness.begin(format);
    EXPECT_NE(harness.push(buffer_with(std::vector<std::uint8_t>(8))), GST_FLOW_OK) << launch;
    return harness.bus.texts();
  };
  EXPECT_TRUE(contains(refusal("sagclamp small-gain=0.9 large-gain=0.5", grid), "small-gain"));
  EXPECT_TRUE(contains(refusal("hphaselock hold-lines=5", grid), "twice hold-lines"));
  EXPECT_TRUE(contains(refusal("hphaselock", off_grid), "timing=locked means"));
  EXPECT_TRUE(contains(refusal("cvbspack format=auto", grid), "format=auto"));
}

TEST(Messages, EachCircuitPostsItsReadingsWithTheirTimes) {
  const Capture source = capture(broadcast(pal, 2).sc_h(20).speed(1 + 10e-6));
  Harness harness("sagclamp ! jittermeasure waveform=true ! genlock ! hphaselock");
  harness.begin(source.format);
  harness.segment(5 * GST_SECOND);
  harness.push(Capture(source).map([](double level, double) { return level + 0.3; }).blocks({9999}, 5e9));
  harness.finish();

  const Messages fields = harness.bus.take("genlock");
  ASSERT_EQ(fields.size(), 6U);
  const MessageRef& third = fields[3];
  EXPECT_NEAR(number(third, "running-time"), source.time_us(1, 1) * 1e3, 100);
  EXPECT_EQ(number(third, "timestamp"), number(third, "running-time") + 5e9);
  EXPECT_EQ(number(third, "stream-time"), number(third, "timestamp"));
  EXPECT_NEAR(number(third, "duration"), 20e6, 64e3);
  EXPECT_EQ(text(third, "locked") + text(third, "lock") + text(third, "field"), "trueburst3");
  EXPECT_NEAR(number(third, "sc-h-phase"), 20, 1);
  EXPECT_NEAR(number(third, "subcarrier-error"), 44.3, 0.5);
  EXPECT_NEAR(number(third, "line-rate-error"), 10, 0.1);
  EXPECT_NEAR(number(third, "burst-amplitude"), 3.0 / 7, 0.005);
  EXPECT_NEAR(number(third, "sync-amplitude"), 3.0 / 7, 0.005);

  const Messages clamped = harness.bus.take("sagclamp");
  ASSERT_EQ(clamped.size(), 6U);
  EXPECT_NEAR(number(clamped[2], "offset"), 0.7, 0.005);
  EXPECT_LT(number(clamped[2], "sag") + number(clamped[2], "residual"), 0.005);

  const Messages jitter = harness.bus.take("jittermeasure");
  ASSERT_EQ(jitter.size(), 1U);
  for (const char* name : {"peak", "average", "rms", "sigma", "peak-hold", "skew"}) {
    EXPECT_NEAR(number(jitter[0], name), 0, 0.5) << name;
  }
  EXPECT_NEAR(number(jitter[0], "line-rate"), 15625.156, 0.01);
  EXPECT_EQ(gst_value_array_get_size(gst_structure_get_value(gst_message_get_structure(jitter[0].get()), "waveform")),
            number(jitter[0], "lines"));

  const Messages events = harness.bus.take("hphaselock");
  ASSERT_EQ(events.size(), 1U);
  EXPECT_EQ(text(events[0], "event"), "lock");
  EXPECT_EQ(number(events[0], "shift"), 0);
}

TEST(Messages, CanBeThinnedOrSwitchedOff) {
  Harness harness("sagclamp post-messages=false ! genlock interval=40000000");
  harness.run(capture(broadcast(pal, 3), 14e6));
  EXPECT_TRUE(harness.bus.take("sagclamp").empty());
  const Messages fields = harness.bus.take("genlock");
  ASSERT_EQ(fields.size(), 4U);
  EXPECT_NEAR(number(fields[2], "timestamp") - number(fields[1], "timestamp"), 40e6, 1e3);
}

TEST(Messages, TheResetSignalClearsTheHeldPeak) {
  Script script = broadcast(ntsc, 3);
  script.at(0, 100).extra_us = 0.2;
  const Capture source = capture(script);
  const std::vector<Block> blocks = source.blocks({1'200'000});
  Harness harness("jittermeasure name=meter interval=20000000");
  harness.begin(source.format);
  harness.push({blocks[0]});
  EXPECT_NEAR(number(harness.bus.take("jittermeasure").at(2), "peak-hold"), 200, 5);
  g_signal_emit_by_name(harness.element("meter").get(), "reset");
  harness.push({blocks[1]});
  EXPECT_LT(number(harness.bus.take("jittermeasure").at(0), "peak-hold"), 5);
}

TEST(Meta, DescribesEachFrameAndSurvivesTheClampAndTheMeter) {
  const Buffers frames = Harness("genlock ! hphaselock ! sagclamp ! jittermeasure").run(capture(broadcast(ntsc, 2)));
  ASSERT_EQ(frames.size(), 2U);
  const GstStructure* meta = meta_of(frames[1]);
  EXPECT_EQ(field_text(meta, "colour-field"), "3");
  EXPECT_EQ(field_text(meta, "progressive"), "false");
  EXPECT_EQ(field_text(meta, "lines"), "525");
  EXPECT_NEAR(std::stod(field_text(meta, "zero-h")), -57.0 / 90, 0.01);
  EXPECT_EQ(g_bytes_get_size(static_cast<GBytes*>(g_value_get_boxed(gst_structure_get_value(meta, "line-notes")))),
            525 * sizeof(LineRecord));

  const Buffers game = Harness("genlock ! hphaselock").run(capture(console(ntsc, {262, 262}, 228)));
  EXPECT_EQ(field_text(meta_of(game.at(0)), "progressive"), "true");
}

TEST(Meta, WhatIsMissingIsMeasured) {
  std::vector<Block> frames = decode(capture(broadcast(pal, 2).wow(3, 30).tape(0))).framed.blocks;
  for (Block& frame : frames) {
    frame.metadata.reset();
  }
  const Harness harness(to_pictures);
  harness.begin(StreamFormat::on_grid(standard_for(pal), Timing::framed));
  harness.push(frames);
  const Buffers pictures = harness.finish();
  ASSERT_EQ(pictures.size(), 2U);
  EXPECT_TRUE(shows_bars(picture_of(pictures[0]), pal, {.codes = 2.5}));
}

TEST(Properties, AControlSourceMovesThem) {
  const Harness harness("genlock ! hphaselock ! " + to_pictures);
  const gst::Ref<GstControlSource> curve(gst_interpolation_control_source_new());
  gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(curve.get()), 0, 1);
  gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(curve.get()), 20 * GST_MSECOND, 0.5);
  const auto sampler = harness.element("sampler");
  ASSERT_TRUE(gst_object_add_control_binding(
      GST_OBJECT(sampler.get()),
      gst_direct_control_binding_new_absolute(GST_OBJECT(sampler.get()), "saturation", curve.get())));
  const Buffers pictures = harness.run(capture(broadcast(ntsc, 2)));
  EXPECT_TRUE(shows_bars(picture_of(pictures.at(0)), ntsc));
  EXPECT_TRUE(shows_bars(picture_of(pictures.at(1)), ntsc, {.chroma = 0.5}));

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
    EXPECT_TRUE(g_object_class_find_property(G_OBJECT_GET_CLASS(made.get()), property)->flags & GST_PARAM_CONTROLLABLE)
        << element << " " << property;
  }
}

TEST(Properties, ABadCombinationWhilePlayingWarnsAndTheStreamGoesOn) {
  const Capture source = capture(broadcast(ntsc, 2));
  const std::vector<Block> blocks = source.blocks({900'000});
  Harness harness("sagclamp name=clamp");
  harness.begin(source.format);
  harness.push({blocks[0]});
  harness.set("clamp", "large-gain", "0.1");
  EXPECT_EQ(harness.push({blocks[1]}), GST_FLOW_OK);
  EXPECT_TRUE(contains(harness.bus.texts(GST_MESSAGE_WARNING), "small-gain"));
  EXPECT_EQ(samples_of(harness.finish()).size(), source.samples.size());
}

TEST(ChainThreads, ThePictureIsWholeAgainOnceTheChangesStop) {
  const Capture source = capture(broadcast(pal, 6).wow(2, 30));
  const std::vector<Block> blocks = source.blocks();
  const auto middle = blocks.begin() + std::ssize(blocks) / 2;
  Harness harness("sagclamp name=clamp ! jittermeasure name=meter ! genlock name=lock ! hphaselock name=count ! " +
                  to_pictures);
  const auto set_all = [&](bool usual) {
    harness.set("clamp", "ramp", usual ? "true" : "false");
    harness.set("clamp", "gate", usual ? "back-porch" : "sync-tip");
    harness.set("meter", "interval", usual ? "1000000000" : "1000000");
    harness.set("lock", "lock", usual ? "auto" : "sync");
    harness.set("lock", "phase", usual ? "0" : "170");
    harness.set("count", "window", usual ? "5" : "1");
    harness.set("sampler", "comb", usual ? "2d" : "1d");
  };
  harness.begin(source.format);
  std::atomic<bool> done = false;
  std::thread meddler([&] {
    for (bool usual = false; !done; usual = !usual) {
      set_all(usual);
    }
  });
  bool usual = true;
  for (auto block = blocks.begin(); block != middle; ++block) {
    set_all(usual = !usual);
    harness.push({*block});
  }
  done = true;
  meddler.join();
  set_all(true);
  harness.push({middle, blocks.end()});
  const Buffers pictures = harness.finish();
  EXPECT_EQ(harness.bus.texts(), "");
  ASSERT_EQ(pictures.size(), 6U);
  EXPECT_TRUE(shows_bars(picture_of(pictures.back()), pal));
}

}  // namespace
}  // namespace cvbs::test
