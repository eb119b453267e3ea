#include "cvbs/measure/jitter_meter.hpp"

#include <map>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

JitterMeter::JitterMeter(const StreamFormat& format, const JitterSettings& settings, Output& output)
    : format_(format),
      settings_(settings),
      output_(output),
      window_(format),
      separator_(format),
      log_(format, output),
      splices_(format.scan()) {}

void JitterMeter::adjust(const JitterSettings& settings) {
  if (settings.resets != settings_.resets) {
    peak_hold_ns_ = 0;
  }
  settings_ = settings;
}

void JitterMeter::push(const Block& block) {
  window_.append(block);
  run();
  window_.release_before(separator_.oldest_needed());
}

void JitterMeter::finish() {
  window_.close();
  run();
  if (!gated_.empty()) {
    report(static_cast<double>(window_.end()) * 1e9 / format_.rate.value());
  }
}

void JitterMeter::run() {
  log_.refresh();
  while (separator_.advance(window_)) {
    if (separator_.count() - taken_ <= SyncSeparator::numbering_lag) {
      continue;
    }
    if (separator_.line(taken_).position >= static_cast<double>(window_.end())) {
      break;
    }
    log_.add(separator_.line(taken_));
    take(taken_++);
  }
}

void JitterMeter::take(std::int64_t index) {
  const SyncLine& line = separator_.line(index);
  const Scan& scan = format_.scan();
  const Pulse& pulse = line.seen();
  Edge edge{index, line.number, (pulse ? pulse.edge : line.position) * 1e9 / format_.rate.value(), {}};
  const auto interval_ns = static_cast<double>(settings_.interval_ns);
  if (const double passed_ns = edge.time_ns - interval_start_ns_; passed_ns >= interval_ns) {
    const double next_start_ns = interval_start_ns_ + std::floor(passed_ns / interval_ns) * interval_ns;
    if (index > 0) {
      report(interval_start_ns_ + interval_ns);
    }
    interval_start_ns_ = next_start_ns;
  }

  // A smaller step may be the deck's own, and counts.
  const bool is_break = !line.jumped || std::abs(line.innovation) > separator_.meter().capture_range();
  if (splices_.is_splice(line) && is_break) {
    previous_.reset();
    around_head_switch_.clear();
    ++run_;
  }
  edge.run = run_;

  const int to_first = scan.lines_between(scan.vertical_line[0], line.number);
  const int to_second = scan.lines_between(scan.vertical_line[1], line.number);
  const int after_vertical = std::abs(to_first) < std::abs(to_second) ? to_first : to_second;
  constexpr int head_switch_search_lines = 12;
  const bool near_head_switch =
      after_vertical >= -std::max(settings_.skip_before, head_switch_search_lines) && after_vertical <= 0;
  if (!near_head_switch) {
    measure_skew();
  }
  if (!pulse) {
    return;
  }
  if (near_head_switch) {
    around_head_switch_.push_back(edge);
  }
  if (pulse.kind != PulseKind::horizontal) {
    return;
  }

  if (previous_ && previous_->index == index - 1) {
    edge.period_ns = edge.time_ns - previous_->time_ns;
  }
  previous_ = edge;
  if (after_vertical < -settings_.skip_before || after_vertical > settings_.skip_after) {
    gated_.push_back(edge);
  }
}

/// The step is the largest departure from the usual line length just before vertical sync.
void JitterMeter::measure_skew() {
  const auto& edges = around_head_switch_;
  constexpr std::size_t fewest_edges = 8;
  if (edges.size() >= fewest_edges) {
    const auto lines_to = [&](std::size_t i) { return static_cast<double>(edges[i].index - edges[i - 1].index); };
    scratch_.clear();
    for (std::size_t i = 1; i < edges.size(); ++i) {
      scratch_.push_back((edges[i].time_ns - edges[i - 1].time_ns) / lines_to(i));
    }
    const double period_ns = median(scratch_);
    double step_ns = 0;
    for (std::size_t i = 1; i < edges.size(); ++i) {
      const double excess_ns = edges[i].time_ns - edges[i - 1].time_ns - lines_to(i) * period_ns;
      if (std::abs(excess_ns) > std::abs(step_ns)) {
        step_ns = excess_ns;
      }
    }
    skew_ns_.add(step_ns);
  }
  around_head_switch_.clear();
}

JitterMeter::Errors JitterMeter::errors() const {
  const double nominal_ns = format_.scan().line_us() * 1e3;
  const auto lines_in = [&](const Edge& edge) { return static_cast<double>(edge.index - gated_.front().index); };
  const auto lateness_ns = [&](const Edge& edge) {
    return edge.time_ns - gated_.front().time_ns - lines_in(edge) * nominal_ns;
  };
  RunningMean period_ns(1 << 30);
  std::map<std::int64_t, LineFit> fits;
  for (const Edge& edge : gated_) {
    fits[edge.run].add(lines_in(edge), lateness_ns(edge));
    if (edge.period_ns) {
      period_ns.add(*edge.period_ns);
    }
  }
  Errors errors{{}, {}, period_ns.value()};
  for (const Edge& edge : gated_) {
    if (settings_.quantity == JitterQuantity::position) {
      errors.values_ns.push_back(lateness_ns(edge) - fits[edge.run].at(lines_in(edge)));
    } else if (edge.period_ns) {
      errors.values_ns.push_back(*edge.period_ns - period_ns.value());
    } else {
      continue;
    }
    errors.edges.push_back(&edge);
  }
  return errors;
}

/// The filter's input is held across gated-out lines, so the head switch does not ring into the picture.
void JitterMeter::apply_weighting(Errors& errors) const {
  const double warped = std::tan(std::numbers::pi * settings_.weighting_hz / format_.scan().line_rate_hz());
  double last_in = 0;
  double out = 0;
  for (std::size_t i = 0; i < errors.values_ns.size(); ++i) {
    const bool follows = i > 0 && errors.edges[i]->index == errors.edges[i - 1]->index + 1;
    const double change = follows ? errors.values_ns[i] - last_in : 0;
    out = (change + (1 - warped) * out) / (1 + warped);
    last_in = std::exchange(errors.values_ns[i], out);
  }
}

void JitterMeter::report(double end_ns) {
  const double samples_per_ns = format_.rate.value() / 1e9;
  Reading reading{window_.time_ns(interval_start_ns_ * samples_per_ns), window_.time_ns(end_ns * samples_per_ns), {}};
  add_statistics(reading);
  gated_.clear();
  skew_ns_.restart();
  output_.report(reading);
}

void JitterMeter::add_statistics(Reading& reading) {
  Errors found = errors();
  reading.add("lines", static_cast<int>(found.values_ns.size()));
  if (found.values_ns.empty() || found.period_ns <= 0) {
    return;
  }
  if (settings_.weighting == JitterWeighting::visual) {
    apply_weighting(found);
  }

  double sum = 0;
  double power = 0;
  scratch_.clear();
  for (const double value : found.values_ns) {
    scratch_.push_back(std::abs(value));
    sum += std::abs(value);
    power += square(value);
  }
  const auto count = static_cast<double>(scratch_.size());
  const double peak = std::ranges::max(scratch_);
  peak_hold_ns_ = std::max(peak_hold_ns_, peak);
  reading.add("peak", peak);
  reading.add("average", sum / count);
  reading.add("rms", std::sqrt(power / count));
  reading.add("sigma", quantile<double>(scratch_, 0.6827));
  reading.add("peak-hold", peak_hold_ns_);
  if (skew_ns_.count() > 0) {
    reading.add("skew", skew_ns_.value());
  }
  reading.add("line-rate", 1e9 / found.period_ns);
  if (!settings_.waveform) {
    return;
  }

  std::vector<double> numbers;
  std::vector<double> times_ns;
  for (const Edge* edge : found.edges) {
    numbers.push_back(edge->number);
    times_ns.push_back(edge->time_ns - interval_start_ns_);
  }
  reading.add("waveform", std::move(found.values_ns));
  reading.add("waveform-line", std::move(numbers));
  reading.add("waveform-time", std::move(times_ns));
}

}  // namespace cvbs
