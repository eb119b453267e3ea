#include "cvbs/dsp/lazy_samples.hpp"

#include <bit>

namespace cvbs {
namespace {

constexpr std::size_t index_spacing = 512;  // Shorter than any line.

}  // namespace

LazySamples::CodeRun LazySamples::codes_at(std::size_t sample) const {
  const auto next =
      parts_.back().first <= sample ? parts_.end() : std::ranges::upper_bound(parts_, sample, {}, &Part::first);
  const Part& part = *std::prev(next);
  return {part, part.bytes + (sample - part.first) * bytes_in(coding_.word),
          (next == parts_.end() ? size_ : next->first) - sample};
}

void LazySamples::subtract(std::size_t first, const Ramp& ramp) {
  while (slope_index_.size() * index_spacing < first) {
    slope_index_.push_back(slopes_.size() - 1);
  }
  slopes_.push_back({first, ramp});
}

LazySamples::RampRun LazySamples::ramp_at(std::size_t sample) const {
  const std::size_t last = slopes_.size() - 1;
  std::size_t index = sample / index_spacing < slope_index_.size() ? slope_index_[sample / index_spacing] : last;
  while (index < last && slopes_[index + 1].first <= sample) {
    ++index;
  }
  const auto& [first, ramp] = slopes_[index];
  return {{ramp.start, ramp.per_sample, ramp.first_index + static_cast<int>(sample - first)},
          (index < last ? slopes_[index + 1].first : size_) - sample};
}

void LazySamples::append(const std::shared_ptr<const void>& owner, const std::uint8_t* bytes, std::size_t count) {
  const bool follows_on = !parts_.empty() && parts_.back().owner == owner &&
                          parts_.back().bytes + (size_ - parts_.back().first) * bytes_in(coding_.word) == bytes;
  if (!follows_on) {
    parts_.push_back({size_, owner, bytes});
  }
  size_ += count;
}

bool LazySamples::append(const LazySamples& other, std::size_t first, std::size_t count) {
  if (other.coding_ != coding_ || (size_ > 0 && other.has_ramps() != has_ramps())) {
    return false;
  }
  for (std::size_t done = 0; done < count && other.has_ramps();) {
    const RampRun run = other.ramp_at(first + done);
    subtract(size_ + done, run.ramp);
    done += run.count;
  }
  for (std::size_t done = 0; done < count;) {
    const CodeRun run = other.codes_at(first + done);
    append(run.part.owner, run.bytes, std::min(run.count, count - done));
    done += run.count;
  }
  return true;
}

void LazySamples::read(std::size_t first, std::span<float> out) const {
  while (!out.empty()) {
    const CodeRun codes = codes_at(first);
    std::size_t count = std::min(out.size(), codes.count);
    if (has_ramps()) {
      const RampRun run = ramp_at(first);
      count = std::min(count, run.count);
      load_codes_less_ramp(codes.bytes, coding_.word, coding_.levels, run.ramp, out.first(count));
    } else {
      load_codes(codes.bytes, coding_.word, coding_.levels, out.first(count));
    }
    first += count;
    out = out.subspan(count);
  }
}

LazySamples::Words LazySamples::read_words(std::size_t first, std::span<std::int16_t> room) const {
  Levels levels = coding_.levels;
  for (std::size_t done = 0; done < room.size();) {
    const CodeRun run = codes_at(first + done);
    if (coding_.word == Word::s16 && run.count >= room.size() && done == 0 &&
        std::bit_cast<std::uintptr_t>(run.bytes) % 2 == 0) {
      return {reinterpret_cast<const std::int16_t*>(run.bytes), levels};
    }
    load_signed(run.bytes, coding_.word, room.subspan(done, std::min(run.count, room.size() - done)));
    done += run.count;
  }
  levels.gain /= bytes_in(coding_.word) == 1 ? 256 : 1;
  levels.offset += coding_.word == Word::u8 || coding_.word == Word::u16 ? 32768 * levels.gain : 0;
  return {room.data(), levels};
}

LazySpan lazy_words(const WordCoding& coding, const std::shared_ptr<const void>& owner, const void* words,
                    std::size_t count) {
  const auto codes = std::make_shared<LazySamples>(coding);
  codes->append(owner, static_cast<const std::uint8_t*>(words), count);
  return {codes, 0, count};
}

}  // namespace cvbs
