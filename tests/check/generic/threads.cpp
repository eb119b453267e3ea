// An application's thread sets and reads properties while the stream runs. These also run under ThreadSanitizer.
#include <random>
#include <thread>
#include "cvbs/generate/encoder.hpp"

#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

/// Until it is destroyed, gives random values to every property that may change while playing, and reads them all.
class Meddler {
 public:
  explicit Meddler(gst::Ref<GstElement> element)
      : element_(std::move(element)), thread_([this](const std::stop_token& stop) {
          while (!stop.stop_requested()) {
            meddle();
            ++rounds_;
            rounds_.notify_all();
          }
        }) {}

  void wait_for_a_round() const { rounds_.wait(rounds_.load()); }
  [[nodiscard]] int changes() const { return changes_; }

 private:
  void meddle() {
    guint count = 0;
    GParamSpec** specs = g_object_class_list_properties(G_OBJECT_GET_CLASS(element_.get()), &count);
    for (GParamSpec* spec : std::span(specs, count)) {
      GValue value{};
      g_value_init(&value, spec->value_type);
      g_object_get_property(G_OBJECT(element_.get()), spec->name, &value);
      if ((spec->flags & GST_PARAM_MUTABLE_PLAYING) != 0 && choose(spec, value)) {
        g_object_set_property(G_OBJECT(element_.get()), spec->name, &value);
        ++changes_;
      }
      g_value_unset(&value);
    }
    g_free(specs);
  }

  /// The ends of a range are as likely as its inside.
  bool choose(GParamSpec* spec, GValue& value) {
    const double part = std::clamp(std::uniform_real_distribution(-0.5, 1.5)(random_), 0.0, 1.0);
    const auto within = [&](const auto* range) {
      return std::lerp(static_cast<double>(range->minimum), std::min(static_cast<double>(range->maximum), 1e9), part);
    };
    switch (G_TYPE_FUNDAMENTAL(spec->value_type)) {
      case G_TYPE_BOOLEAN: g_value_set_boolean(&value, part > 0.5); return true;
      case G_TYPE_DOUBLE: g_value_set_double(&value, within(G_PARAM_SPEC_DOUBLE(spec))); return true;
      case G_TYPE_INT: g_value_set_int(&value, static_cast<int>(within(G_PARAM_SPEC_INT(spec)))); return true;
      case G_TYPE_UINT64: g_value_set_uint64(&value, std::llround(within(G_PARAM_SPEC_UINT64(spec)))); return true;
      case G_TYPE_ENUM: {
        const GEnumClass& choices = *G_PARAM_SPEC_ENUM(spec)->enum_class;
        g_value_set_enum(&value, choices.values[random_() % choices.n_values].value);
        return true;
      }
      default: return false;
    }
  }

  gst::Ref<GstElement> element_;
  std::mt19937 random_{1};
  std::atomic<int> rounds_ = 0;
  std::atomic<int> changes_ = 0;
  std::jthread thread_;
};

constexpr std::array meddled{"sagclamp", "jittermeasure", "genlock",     "hphaselock", "chromasampler", "cvbschannel",
                             "cvbspack", "framesync",     "vitsmeasure", "cvbsscope",  "cvbsmonitor",   "cvbsvbidec"};

GST_START_TEST(any_values_may_be_set_while_playing) {
  const StreamFormat format = StreamFormat::on_grid(standard_for(StandardId::ntsc), Timing::framed);
  Encoder encoder(format, rasters_of(format.scan()).front(), 1);
  Harness harness(std::string(meddled.at(__i__)) + " name=subject");
  harness.begin(format);
  const Meddler meddler(harness.element("subject"));
  for (int number = 0; number < 5; ++number) {
    Block frame = encoder.encode(number, {});
    frame.start_ns = number * format.scan().frame_ns();
    frame.end_ns = frame.start_ns + format.scan().frame_ns();
    meddler.wait_for_a_round();
    require_equal(harness.push({frame}), GST_FLOW_OK) << harness.bus.texts();
  }
  require_false(harness.finish().empty());
  require_above(meddler.changes(), 0);
  require_equal(harness.bus.texts(), "");
}
GST_END_TEST

GST_START_TEST(the_picture_is_whole_again_once_the_changes_stop) {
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
  require_equal(harness.bus.texts(), "");
  require_equal(pictures.size(), 6U);
  require_true(shows_bars(picture_of(pictures.back()), pal));
}
GST_END_TEST

/// Those that are sources, take bytes, or have two inputs.
const std::array meddled_pipelines{std::string("cvbstestsrc num-buffers=8 name=subject"),
                                   pal_capture + " ! cvbsparse name=subject",
                                   std::string("cvbstestsrc num-buffers=8 ! subject.video audiotestsrc num-buffers=20 "
                                               "! subject.audio cvbsaudiosync name=subject"),
                                   std::string("cvbstestsrc num-buffers=8 ! subject.sink_0 cvbstestsrc num-buffers=8 ! "
                                               "subject.sink_1 cvbsswitch name=subject")};

GST_START_TEST(any_values_may_be_set_in_a_running_pipeline) {
  Pipeline pipeline(meddled_pipelines.at(__i__));
  Meddler meddler(gst::Ref<GstElement>(gst_bin_get_by_name(GST_BIN(pipeline.get()), "subject")));
  constexpr auto wait =
      +[](GstElement*, GstBuffer*, GstPad*, gpointer data) { static_cast<Meddler*>(data)->wait_for_a_round(); };
  g_signal_connect(gst::Ref<GstElement>(gst_bin_get_by_name(GST_BIN(pipeline.get()), "sink")).get(), "handoff",
                   G_CALLBACK(wait), &meddler);
  require_equal(pipeline.play(), "");
  require_false(pipeline.buffers.empty());
  require_above(meddler.changes(), 0);
}
GST_END_TEST

Suite* threads_suite() {
  const auto [suite, tests] = new_suite("threads");
  tcase_add_loop_test(tests, any_values_may_be_set_while_playing, 0, meddled.size());
  tcase_add_test(tests, the_picture_is_whole_again_once_the_changes_stop);
  tcase_add_loop_test(tests, any_values_may_be_set_in_a_running_pipeline, 0, meddled_pipelines.size());
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::threads_suite, argc, argv); }
