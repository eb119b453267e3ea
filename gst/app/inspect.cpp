// The commands that only look: info and measure.
#include "app/commands.hpp"
#include "app/pass.hpp"
#include "app/readings.hpp"

namespace cvbs::app {
namespace {

void info(const Arguments& arguments) {
  check_standard_output();
  const Capture capture(arguments, true);
  const Layout layout = capture.layout().value_or(Layout{});
  const std::optional<double> length_s = capture.length_s();
  if (!capture.doubt().empty()) {
    fmt::print(stderr, "cvbs: {}: warning: {}\n", capture.path(), capture.doubt());
  }
  if (arguments.has("json")) {
    return fmt::print("{}", layout_json(layout, length_s));
  }
  const double frame_rate = standard_for(layout.standard).scan.frame_rate.value();
  fmt::print(
      "format    {}\nrate      {:.9g} samples a second{}\nstandard  {}\npolarity  {}\nsignal    {}\n{}{}length    {}\n",
      name_of(layout.format), layout.rate_hz,
      layout.rate_is_estimate ? " (an estimate from the signal; give --rate if you know it)" : "",
      name_of(layout.standard), name_of(layout.polarity), name_of(layout.signal),
      layout.capture_channels() > channels_of(layout.signal)
          ? fmt::format("channel   {} of 0 to {}\n", layout.channel, layout.channels - 1)
          : "",
      layout.offset > 0 ? fmt::format("offset    {} bytes\n", layout.offset) : "",
      length_s ? fmt::format("{} ({:.1f} frames)", clock_text(*length_s), *length_s * frame_rate) : "unknown");
}

void measure(const Arguments& arguments) {
  check_standard_output();
  const Capture capture(arguments);
  const Protection protection = protection_for(arguments, capture, {});
  Pass pass(arguments, capture, protection, "", true);
  for (auto frame = pass.next(); frame && pass.against_range(frame->start_ns) <= 0;) {
    frame = pass.next();
  }
  pass.finish();
  if (interrupted()) {
    throw Failure(capture.path(), "interrupted");
  }
  if (arguments.has("json")) {
    return;
  }
  fmt::print("{}", findings_table(capture.path(), pass.findings()));
  if (pass.findings().upset_count > 0) {
    fmt::print("\nUpsets:\n");
  }
  pass.print_upsets(stdout);
  if (!pass.findings().warnings.empty()) {
    fmt::print("\nWarnings:\n");
  }
  for (const std::string& warning : pass.findings().warnings) {
    fmt::print("  {}\n", warning);
  }
}

}  // namespace

Command info_command() {
  return {"info",
          {"CAPTURE"},
          "Say what a capture holds: its format, rate, standard, polarity and length.",
          "  cvbs info tape.flac\n  cvbs info --json tape.flac\n",
          capture_options() + std::vector<Option>{{"json", nullptr, "Print it as JSON"}},
          info};
}

Command measure_command() {
  return {"measure",
          {"CAPTURE"},
          "Measure a capture's time base, levels, distortion and noise.",
          "  cvbs measure tape.flac\n  cvbs measure --report tape.html tape.flac\n",
          capture_options() + pass_options(),
          measure};
}

}  // namespace cvbs::app
