#include "app/cli/metered_view.hpp"

#include <chrono>
#include <thread>

#include "app/cli/capture.hpp"
#include "app/cli/raw_tap.hpp"
#include "app/cli/wall.hpp"
#include "app/cli/window.hpp"
#include "app/output/target.hpp"
#include "app/report/findings.hpp"

namespace cvbs::app {
namespace {

using Clock = std::chrono::steady_clock;

std::string metered_description(const Arguments& arguments, const Capture& capture) {
  const auto branch = [](const char* name, const std::string& elements) {
    return fmt::format(
        " locked. ! {} ! videoconvert ! videoscale ! video/x-raw,format=BGRx,width={},height={},pixel-aspect-ratio=1/1 "
        "! "
        "appsink name={} sync=false async=false drop=true max-buffers=1",
        elements, Image::width, Image::height, name);
  };
  const std::string leaky = "queue leaky=downstream max-size-buffers=1 ! ";
  const std::string picture = fmt::format(
      "{} post-messages=false ! capsfilter caps=\"{}\" ! {}capssetter caps=video/x-raw,interlace-mode=progressive",
      sampler_description(arguments, Comb::two_d), picture_caps(Target::mp4, arguments, shapes_given_for(capture)),
      leaky);
  return capture.description({}) + " ! " + frame_queue + " ! tee name=locked" + branch("picture", picture) +
         (arguments.has("scope") ? branch("waveform", leaky + "cvbsscope mode=waveform") +
                                       branch("vector", leaky + "cvbsscope mode=vector")
                                 : "");
}

}  // namespace

void show_with_meter(const Arguments& arguments, const std::string& window) {
  const Capture capture(arguments, arguments.operands());
  if (capture.identity()) {
    throw UsageError("--meter is for a live source: a device, a pipe, or - for standard input");
  }
  Wall wall(arguments.has("scope"));
  Pipeline display(fmt::format("appsrc name=wall is-live=true do-timestamp=true format=time max-bytes=0 max-buffers=1 "
                               "leaky-type=downstream min-latency=100000000 caps=\"{}\" ! {}",
                               wall.caps(), window),
                   capture.path());
  require_window(display, capture.path());
  display.start();

  RawTap tap(capture.given());
  Findings findings;
  Pipeline decoder(metered_description(arguments, capture), capture.path());
  capture.configure(decoder);
  g_object_set(decoder.child("cvbsparse"), "is-live", TRUE, nullptr);
  tap.watch(decoder.child("cvbsparse"));
  decoder.on_message = [&](const GstStructure& message, const std::string& element) {
    if (element == "cvbsparse") {
      findings.take(message, element);
    }
    if (element == "cvbsparse" && findings.identity) {
      tap.follow(*findings.identity);
    }
  };
  decoder.start();

  using namespace std::chrono_literals;
  Clock::time_point pictured_at{};
  for (Clock::time_point due = Clock::now(); !decoder.has_ended() && !interrupted();
       due = std::max(due + 40ms, Clock::now())) {
    std::this_thread::sleep_until(due);
    decoder.poll();
    display.poll();
    for (const auto& [place, name] : {std::pair{0, "picture"}, {2, "waveform"}, {3, "vector"}}) {
      GstElement* sink = decoder.child(name);
      const gst::SampleRef sample(sink != nullptr ? gst_app_sink_try_pull_sample(GST_APP_SINK(sink), 0) : nullptr);
      if (sample) {
        const Clock::time_point seen_at = wall.show(place, sample.get()) ? Clock::now() : Clock::time_point{};
        pictured_at = place == 0 ? seen_at : pictured_at;
      }
    }
    wall.show_raw(tap.take_view(), Clock::now() - pictured_at < 1s);
    gst_app_src_push_buffer(GST_APP_SRC(display.child("wall")), wall.new_buffer());
  }
}

}  // namespace cvbs::app
