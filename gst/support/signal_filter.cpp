#include "support/signal_filter.hpp"

#include <fmt/core.h>

#include "cvbs/picture/frame_stage.hpp"
#include "support/buffers.hpp"

namespace cvbs::gst {

void SignalFilter::change_state(GstStateChange change) {
  Transform::change_state(change);
  if (change == GST_STATE_CHANGE_PAUSED_TO_READY) {
    ever_found_sync_ = false;
  }
}

void SignalFilter::start(const GstCaps* caps) {
  format_ = format_of(caps);
  format_.live = live();
  stage_ = start_stage(format_);
  fed_ = false;
  set_latency(stage_->latency_lines() * format_.scan().line_us() * 1e3);
}

void SignalFilter::feed(const Block& block, GstBuffer* buffer) {
  try {
    follow_settings(*stage_);
  } catch (const SettingsError& error) {
    // Properties change one at a time, so a running stream must outlast a bad combination.
    warn({std::string(error.what()) + "; the earlier values stay in use", error.where});
  }
  fed_ = true;
  observe(block, buffer);
  stage_->push(block);
  release(block, buffer);
  set_latency(stage_->latency_lines() * format_.scan().line_us() * 1e3);
}

double SignalFilter::consume(GstBuffer* buffer, double expected_ns) {
  const Block block = block_of(buffer, format_, expected_ns, stage_->reads_lazily());
  if (block.size() > 0) {
    feed(block, buffer);
  }
  return block.end_ns;
}

double SignalFilter::fill(double from_ns, double to_ns) {
  const bool framed = format_.timing == Timing::framed;
  const double unit_ns = framed ? format_.scan().frame_ns() : 1e9 / format_.rate.value();
  const std::int64_t units = units_in_gap(to_ns - from_ns, unit_ns);
  const std::int64_t longest = framed ? 1 : 1 << 15;
  const auto time_ns = [&](std::int64_t unit) { return from_ns + static_cast<double>(unit) * unit_ns; };
  for (std::int64_t done = 0; done < units && flowing(); done += longest) {
    const std::int64_t count = std::min(longest, units - done);
    if (framed) {
      feed(blank_frame(format_, time_ns(done), time_ns(done + 1)), nullptr);
      continue;
    }
    WritableBlock silence(count * format_.channels());
    std::ranges::fill(silence.samples, 0.0F);
    feed(silence.finish(time_ns(done), time_ns(done + count)), nullptr);
  }
  return time_ns(units);
}

void SignalFilter::drain(bool at_end_of_stream) {
  if (!stage_ || !fed_) {
    return;
  }
  stage_->finish();
  ever_found_sync_ = ever_found_sync_ || !stage_->found_no_sync();
  if (at_end_of_stream && !ever_found_sync_) {
    throw InputError(
        fmt::format("no video sync was found in the whole stream, read as {} at {:.9g} samples a second; "
                    "check the sample format, the rate and the standard",
                    format_.standard->name(), format_.rate.value()));
  }
}

}  // namespace cvbs::gst
