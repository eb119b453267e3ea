// What locked samples no longer show. GstCvbsMeta carries these records as they lie in memory, so their layout is
// public: see docs/elements.md.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "cvbs/standard/standard.hpp"

namespace cvbs {

/// A phase that grows steadily along a span.
struct Carrier {
  double phase_cycles = 0;
  double cycles_per_sample = 0;
};

struct LineRecord {
  enum Flag : std::uint8_t {
    sync_found = 1,  ///< This line's own pulse was seen.
    locked = 2,      ///< There is a signal; otherwise the line free-runs.
    numbered = 4,    ///< `number` descends from a vertical sync.
    progressive = 8,
    v_inverted = 16,
    burst_locked = 32,        ///< The samples sit at the standard's subcarrier phases.
    padding = 64,             ///< The source had no such line.
    chroma_controlled = 128,  ///< Chroma is at its nominal gain already, whatever the burst's amplitude.
  };

  double zero_h = 0;                ///< Samples from the buffer's first.
  float pulse_offset = 0;           ///< Samples by which this line's own pulse is later than `zero_h`.
  float phase_cycles = 0;           ///< Of the subcarrier at `zero_h`: chroma is U sin + V cos of it.
  float cycles_per_sample = 0.25F;  ///< The slope of that phase.
  float burst_amplitude = 0;        ///< Peak, averaged over lines; 0 where there is no colour.
  std::uint16_t number = 0;         ///< From 1 through the frame.
  std::uint8_t colour_field = 0;    ///< From 1; 0 is unknown.
  std::uint8_t flags = 0;
  std::int16_t setup_offset = 0;  ///< The recording's set-up less the standard's, in level units.
  std::int16_t blanking = 0;      ///< Likewise. It is 0 unless another program locked the samples, and left it off 0.

  static constexpr float level_unit = 1e-4F;  ///< As a part of white.

  /// How far black is above blanking.
  [[nodiscard]] float setup(const Standard& standard) const {
    return std::clamp(standard.setup + level_unit * static_cast<float>(setup_offset), 0.0F, 0.5F);
  }
  [[nodiscard]] float blanking_level() const { return level_unit * static_cast<float>(blanking); }
  [[nodiscard]] bool is(Flag flag) const { return (flags & flag) != 0; }
  void set(Flag flag, bool on) { flags = static_cast<std::uint8_t>(on ? flags | flag : flags & ~flag); }
  [[nodiscard]] double phase_at(double sample) const { return phase_cycles + cycles_per_sample * (sample - zero_h); }
};
static_assert(sizeof(LineRecord) == 32);

/// Samples that cannot be picture, counted from the buffer's first.
struct DamagedSpan {
  std::int32_t first = 0;
  std::int32_t count = 0;
};

struct LineMetadata {
  std::vector<LineRecord> lines;  ///< A frame has one for each of its lines, and a free-running block none.
  std::vector<DamagedSpan> damage;
  int source_lines = 0;  ///< Lines that the source sent, before any were padded or cut.

  [[nodiscard]] bool is_progressive() const {
    const auto is_so = [](const LineRecord& record) { return record.is(LineRecord::progressive); };
    return 2 * std::ranges::count_if(lines, is_so) > std::ssize(lines);
  }
  /// Whether most of a frame's lines have black at blanking.
  [[nodiscard]] bool lacks_setup(const Standard& standard) const {
    const auto lacks = [&](const LineRecord& record) { return record.setup(standard) < nominal_setup / 2; };
    return 2 * std::ranges::count_if(lines, lacks) > std::ssize(lines);
  }
  /// Whether a frame holds a loss of lock or a vertical jump. A console's is padded or cut by a few lines as a rule.
  [[nodiscard]] bool is_torn() const {
    const std::int64_t slack = is_progressive() ? 48 : 0;
    const auto is_lost = [](const LineRecord& record) { return !record.is(LineRecord::locked); };
    return std::abs(source_lines - std::ssize(lines)) > slack || std::ranges::count_if(lines, is_lost) > slack;
  }
  [[nodiscard]] bool has_signal() const {
    return std::ranges::any_of(lines, [](const LineRecord& record) { return record.is(LineRecord::locked); });
  }
};

}  // namespace cvbs
