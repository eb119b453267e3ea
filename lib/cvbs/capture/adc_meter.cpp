#include "cvbs/capture/adc_meter.hpp"

#include <fmt/core.h>

#include "cvbs/dsp/aligned.hpp"

namespace cvbs {

AdcRange::AdcRange(SampleFormat format, bool is_inverted) : is_inverted_(is_inverted) {
  const float step = code_step(format);
  if (step == 0) {
    return;
  }
  const WordLayout word = word_of(format);
  const bool is_signed = word.kind == WordLayout::Kind::signed_integer;
  const float bottom = !is_signed && word.bytes == 4 ? 0 : -1;
  const int word_bits = 1 - std::ilogb(step);
  const auto add = [&](int bits, float lowest, float slack) {
    const float highest = lowest + std::ldexp(step, bits) - step;
    codes_.push_back(is_inverted_ ? Codes{bits, -highest, -lowest, slack} : Codes{bits, lowest, highest, slack});
  };
  // An ADC of as few as 8 bits may fill the high ones, and then stops short of the word's top by a code of its own.
  add(word_bits, bottom, 2.0F / 256 - step / 2);
  for (const int bits : {24, 16, 14, 12, 10}) {
    if (bits >= word_bits) {
      continue;
    }
    add(bits, bottom, step / 2);
    if (is_signed) {
      add(bits, 0, step / 2);
      add(bits, -std::ldexp(step, bits - 1), step / 2);
    }
  }
}

AdcLevels AdcRange::survey(std::span<const float> samples) {
  while (!codes_.empty() && !samples.empty()) {
    const Codes codes = codes_.back();
    const RangeSurvey found = survey_range(samples, codes.lowest + codes.slack, codes.highest - codes.slack);
    const auto is_too_narrow = [&](const Codes& any) {
      return found.lowest < any.lowest - any.slack || found.highest > any.highest + any.slack;
    };
    const bool must_widen = codes_.size() > 1 && is_too_narrow(codes);
    codes_.erase(std::remove_if(codes_.begin() + 1, codes_.end(), is_too_narrow), codes_.end());
    if (must_widen) {
      continue;
    }
    const auto [gain, offset] = to_parts();
    const auto [lowest, highest] = std::minmax({found.lowest * gain + offset, found.highest * gain + offset});
    return {{lowest, highest, is_inverted_ ? found.above : found.below, is_inverted_ ? found.below : found.above},
            std::ssize(samples)};
  }
  return {};
}

Levels AdcRange::to_parts() const {
  const Codes codes = codes_.empty() ? Codes{0, -1, 1, 0} : codes_.back();
  const float gain = (is_inverted_ ? -1.0F : 1.0F) / (codes.highest - codes.lowest);
  return {gain, -gain * (is_inverted_ ? codes.highest : codes.lowest)};
}

void AdcMeter::push(const Block& block) {
  constexpr std::size_t stretch_samples = 1 << 15;
  constexpr std::size_t stretches_between_glances = 7;
  for (std::size_t first = 0; first < block.size();) {
    const std::size_t count = std::min(block.size() - first, stretch_samples - passed_ % stretch_samples);
    if (reports_ || passed_ / stretch_samples % stretches_between_glances == 0) {
      glance(block, first, first + count);
    }
    first += count;
    passed_ += count;
  }
}

void AdcMeter::glance(const Block& block, std::size_t first, std::size_t end) {
  AdcLevels found;
  alignas(cache_line_bytes) std::array<float, 4096> floats;
  for (std::size_t at = first; at < end; at += floats.size()) {
    const auto part = std::span(floats).first(std::min(floats.size(), end - at));
    block.read(at, part);
    found.add(range_.survey(part));
  }
  // With its input off, or in a gap that was filled, a capture may rest at one end.
  if (found.samples == 0 || found.range.lowest == found.range.highest || found.clipping() > 0.9) {
    return;
  }
  const auto time_ns = [&](std::size_t sample) {
    return std::lerp(block.start_ns, block.end_ns, static_cast<double>(sample) / static_cast<double>(block.size()));
  };
  start_ns_ = levels_.samples == 0 ? time_ns(first) : start_ns_;
  end_ns_ = time_ns(end);
  levels_.add(found);
  if (end_ns_ - start_ns_ >= 1e8) {
    finish();
  }
}

void AdcMeter::finish() {
  const AdcLevels levels = std::exchange(levels_, {});
  if (levels.samples == 0) {
    return;
  }
  if (reports_) {
    Reading reading{start_ns_, end_ns_, {}};
    reading.add("event", "levels");
    reading.add("clipping", levels.clipping());
    reading.add("headroom", levels.headroom());
    reading.add("bits", range_.bits());
    output_.report(reading);
  }
  if (levels.clipping() > 0.005 && !std::exchange(has_warned_, true)) {
    output_.doubt(fmt::format(
        "the capture is clipped: at {:.1f} s, {:.1f}% of its samples are at the ADC's {} code; "
        "if you can, capture it again with less gain",
        start_ns_ / 1e9, 100 * levels.clipping(), levels.range.above > levels.range.below ? "highest" : "lowest"));
  }
}

}  // namespace cvbs
