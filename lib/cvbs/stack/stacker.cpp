#include "cvbs/stack/stacker.hpp"

#include <numeric>
#include <utility>

#include "cvbs/dsp/averages.hpp"
#include "cvbs/stack/likeness.hpp"

namespace cvbs {
namespace {

constexpr std::size_t cell_size = Layer::cell_samples;
constexpr double noise_reach = 4;       // Times its mean. A cell holds few independent samples of narrow noise.
constexpr double least_noise = 1e-7;    // A variance: half of a 10-bit code rms.
constexpr double contradiction = 3e-3;  // An excess of 5% of white, rms.
constexpr int lines_between_looks = 7;

/// Numbers the pairs of two different copies from 0.
std::size_t pair_of(std::size_t one, std::size_t other) {
  const auto [low, high] = std::minmax(one, other);
  return high * (high - 1) / 2 + low;
}

float cell_mean(const Layer& layer, int line, int cell) {
  float mean = 0;
  run_means(layer.row(line, 0) + cell * cell_size, cell_size, {&mean, 1});
  return mean;
}

}  // namespace

Stacker::Stacker(const StreamFormat& format)
    : format_(format),
      has_fm_chroma_(ColourSystem::of(format).unbroken_chroma_start_us().has_value()),
      registration_(format),
      data_reader_(format),
      layers_{Layer(format)},
      work_(layers_[0].span.count) {}

/// Two FM subcarriers have no phase in common, and their mean is no colour. So only the luma below them is averaged.
void Stacker::take_differences(int line, int channel) {
  for (std::size_t copy = 1; copy < copies_; ++copy) {
    Row& row = has_fm_chroma_ ? work_ : differences_[copy];
    const int spare = has_fm_chroma_ ? 4 : 0;
    scale(std::as_const(layers_[copy]).row(line, channel) - spare, 1, 0, row.widened(spare));
    add_scaled(std::as_const(layers_[0]).row(line, channel) - spare, -1, row.widened(spare));
    if (has_fm_chroma_) {
      smooth_luma(row.data(), differences_[copy].span());
    }
    for (std::size_t other = 0; other < copy; ++other) {
      cell_powers(differences_[copy].data(), differences_[other].data(), powers_[pair_of(copy, other)]);
    }
  }
}

double Stacker::power_between(std::size_t one, std::size_t other, int cell) const {
  return powers_[pair_of(one, other)][cell];
}

/// The picture is common to both, so each one's noise is E[own × (own − other)]. That is taken of the change from line
/// to line, and only where the picture is flattest, so that a softer copy does not seem the quieter.
double Stacker::noise_ratio(std::size_t copy, int channel) const {
  struct Look {
    double picture, own, theirs;
  };
  const Scan& scan = format_.scan();
  const bool is_carrier = channel > 0 && format_.signal == Signal::y_c;
  std::vector<Look> looks;
  std::array<Row, 2> changes{work_, work_};
  Row change = work_;
  for (int line = lines_between_looks; line <= scan.lines; line += lines_between_looks) {
    if (!scan.is_steady_picture(line) || !scan.is_steady_picture(line - 1)) {
      continue;
    }
    for (const std::size_t side : {0, 1}) {
      const Layer& layer = layers_[side * copy];
      scale(layer.row(line, channel) - 4, 1, 0, change.widened(4));
      add_scaled(layer.row(line - 1, channel) - 4, is_carrier ? 0 : -1, change.widened(4));
      is_carrier ? copy_samples(change.span(), changes[side].data()) : smooth_luma(change.data(), changes[side].span());
    }
    for (int cell = 1; cell + 1 < layers_[0].cells(); ++cell) {
      const auto product = [&](std::size_t a, std::size_t b) {
        return dot(changes[a].span().subspan(cell * cell_size, cell_size), changes[b].data() + cell * cell_size);
      };
      const double common = product(0, 1);
      looks.push_back({std::abs(common), product(0, 0) - common, product(1, 1) - common});
    }
  }
  const auto flat_end = looks.begin() + std::ssize(looks) / 2;
  std::ranges::nth_element(looks, flat_end, {}, &Look::picture);
  std::array<std::vector<double>, 2> noises;
  for (const Look& look : std::span(looks.begin(), flat_end)) {
    noises[0].push_back(look.own);
    noises[1].push_back(look.theirs);
  }
  return std::clamp((std::max(median(noises[1]), 0.0) + least_noise) / (std::max(median(noises[0]), 0.0) + least_noise),
                    1e-3, 1e3);
}

void Stacker::measure_noise(int channel) {
  std::vector<std::vector<double>> powers(copies_);
  for (int line = lines_between_looks; line <= format_.scan().lines; line += lines_between_looks) {
    if (format_.scan().is_steady_picture(line)) {
      take_differences(line, channel);
      for (std::size_t copy = 1; copy < copies_; ++copy) {
        for (int cell = 0; cell < layers_[0].cells(); ++cell) {
          powers[copy].push_back(power_between(0, copy, cell));
        }
      }
    }
  }
  // Each difference holds the first's noise and one other's. The least that any leaves for the first is believed.
  constexpr double mean_over_median = 1.15;
  noises_.assign(copies_, HUGE_VAL);
  for (std::size_t copy = 1; copy < copies_; ++copy) {
    noises_[copy] = mean_over_median * median(powers[copy]) + 2 * least_noise;
    noises_[0] = std::min(noises_[0], noises_[copy] / (1 + noise_ratio(copy, channel)));
  }
  for (std::size_t copy = 1; copy < copies_; ++copy) {
    noises_[copy] -= noises_[0];
  }
}

double Stacker::excess(std::size_t one, std::size_t other, int cell) const {
  return one == other ? 0
                      : std::max(power_between(one, other, cell) - noise_reach * (noises_[one] + noises_[other]), 0.0);
}

/// For two that contradict each other. A dropout is seldom marked from end to end, so a mark nearby says which is
/// damaged. Failing that, the picture above and below does, where they agree.
bool Stacker::fits_better(std::size_t rival, std::size_t anchor, int line, int cell) const {
  const auto is_near_mark = [&](std::size_t copy) {
    constexpr int reach_cells = 12;
    const auto here = layers_[copy].sound.begin() + std::ptrdiff_t{line - 1} * layers_[0].cells() + cell;
    return std::find(here - reach_cells, here + reach_cells, false) != here + reach_cells;
  };
  if (line > 1 && line < format_.scan().lines && is_near_mark(rival) != is_near_mark(anchor)) {
    return is_near_mark(anchor);
  }
  constexpr int reach_lines = 6;
  constexpr float same_level = 0.04F;
  std::array<float, 2> misfits{HUGE_VALF, HUGE_VALF};
  for (const int step : {-1, 1}) {
    for (int near = line + step; std::abs(near - line) <= reach_lines && format_.scan().is_picture_line(near);
         near += step) {
      const float level = cell_mean(layers_[anchor], near, cell);
      if (std::abs(level - cell_mean(layers_[rival], near, cell)) < same_level) {
        misfits = {std::min(misfits[0], std::abs(cell_mean(layers_[anchor], line, cell) - level)),
                   std::min(misfits[1], std::abs(cell_mean(layers_[rival], line, cell) - level))};
        break;
      }
    }
  }
  return misfits[0] > 2 * misfits[1] + same_level;
}

std::optional<std::size_t> Stacker::anchor_of(int line, int cell) const {
  std::optional<std::size_t> anchor;
  std::size_t most = 0;
  for (std::size_t copy = 0; copy < copies_; ++copy) {
    std::size_t agreeing = 0;
    for (std::size_t other = 0; other < copies_ && layers_[copy].is_sound(line, cell); ++other) {
      agreeing += layers_[other].is_sound(line, cell) && excess(copy, other, cell) < contradiction ? 1 : 0;
    }
    // A later copy must be much the quieter to lead, since it may be so only for being soft.
    const bool leads = anchor && agreeing == most &&
                       (excess(copy, *anchor, cell) < contradiction ? noise_reach * noises_[copy] < noises_[*anchor]
                                                                    : fits_better(copy, *anchor, line, cell));
    if (agreeing > most || leads) {
      anchor = copy;
      most = agreeing;
    }
  }
  return anchor;
}

/// A copy of a data line that cannot be read gives way to any that can.
void Stacker::choose_for_data(int line, const FrameView& first, std::span<const Copy> others) {
  std::vector<bool> reads{data_reader_.can_read(first, line)};
  for (const Copy& other : others) {
    reads.push_back(other.is_sure && data_reader_.can_read(FrameView(other.frame, format_), line));
  }
  const bool any_reads = std::ranges::find(reads, true) != reads.end();
  for (std::size_t copy = 0; copy < copies_; ++copy) {
    if ((any_reads && !reads[copy]) || (copy > 0 && !others[copy - 1].is_sure)) {
      std::fill_n(layers_[copy].sound.begin() + std::ptrdiff_t{line - 1} * layers_[0].cells(), layers_[0].cells(),
                  false);
    }
  }
}

bool Stacker::all_agree(int line, int cell) const {
  for (std::size_t copy = 0; copy < copies_; ++copy) {
    for (std::size_t other = 0; other < copy; ++other) {
      if (excess(copy, other, cell) > 0) {
        return false;
      }
    }
    if (!layers_[copy].is_sound(line, cell)) {
      return false;
    }
  }
  return true;
}

void Stacker::blend_cell(int line, int channel, int cell, std::span<float> out) {
  const auto take = [&](std::size_t copy) {
    copy_samples(layers_[copy].row(line, channel).subspan(cell * cell_size, cell_size), out.data());
  };
  const std::optional<std::size_t> anchor = anchor_of(line, cell);
  if (!anchor) {
    return take(0);
  }
  std::vector<double> weights(copies_);
  double total = 0;
  for (std::size_t copy = 0; copy < copies_; ++copy) {
    const double beyond = layers_[copy].is_sound(line, cell) ? excess(copy, *anchor, cell) : HUGE_VAL;
    total += weights[copy] = beyond < contradiction ? 1 / (noises_[copy] + beyond) : 0;
  }
  if (has_fm_chroma_ && weights[0] == 0) {
    return take(*anchor);
  }
  take(0);
  for (std::size_t copy = 1; copy < copies_; ++copy) {
    add_scaled(differences_[copy].data() + cell * cell_size, static_cast<float>(weights[copy] / total), out);
  }
}

/// Nearly every cell has the weights of noise alone, so the whole line is given those first.
void Stacker::blend(int line, int channel, std::span<float> out) {
  take_differences(line, channel);
  copy_samples(layers_[0].row(line, channel), out.data());
  const double total =
      std::transform_reduce(noises_.begin(), noises_.end(), 0.0, std::plus(), [](double noise) { return 1 / noise; });
  for (std::size_t copy = 1; copy < copies_; ++copy) {
    add_scaled(differences_[copy].data(), static_cast<float>(1 / noises_[copy] / total), out);
  }
  for (int cell = 0; cell < layers_[0].cells(); ++cell) {
    if (!all_agree(line, cell)) {
      blend_cell(line, channel, cell, out.subspan(cell * cell_size, cell_size));
    }
  }
}

/// The first's marks, less the cells for which there was a sound copy.
std::vector<DamagedSpan> Stacker::damage_left(const FrameView& first, std::span<const int> lines) const {
  if (first.block().metadata->damage.empty()) {
    return {};
  }
  std::vector<std::int32_t> mended;  // The first sample of each such cell.
  for (const int line : lines) {
    for (int cell = 0; cell < layers_[0].cells(); ++cell) {
      const auto is_sound = [&](const Layer& layer) { return layer.is_sound(line, cell); };
      if (!is_sound(layers_[0]) && std::ranges::any_of(std::span(layers_).first(copies_), is_sound)) {
        mended.push_back(static_cast<std::int32_t>(first.first_sample(line, layers_[0].span)) +
                         cell * Layer::cell_samples);
      }
    }
  }
  std::vector<DamagedSpan> left;
  for (const DamagedSpan& damage : first.block().metadata->damage) {
    const std::int32_t end = damage.first + damage.count;
    auto cell = std::ranges::upper_bound(mended, damage.first - Layer::cell_samples);
    for (std::int32_t from = damage.first; from < end;) {
      const std::int32_t to = cell == mended.end() ? end : std::min(*cell++, end);
      if (to > from) {
        left.push_back({from, to - from});
      }
      from = to + Layer::cell_samples;
    }
  }
  return left;
}

/// The first's lines have their own jitter, which the others were moved to. The mean of them all is nearer the truth,
/// so each line's 0H is said to be there. A line that is locked to its burst has next to none.
std::vector<LineRecord> Stacker::steadied(std::vector<LineRecord> records) const {
  for (std::size_t index = 0; index < records.size(); ++index) {
    double sum = 0;
    double total = 1 / noises_[0];
    for (std::size_t copy = 1; copy < copies_; ++copy) {
      sum += layers_[copy].jitter[index] / noises_[copy];
      total += 1 / noises_[copy];
    }
    if (LineRecord& record = records[index]; !record.is(LineRecord::burst_locked)) {
      record.phase_cycles = static_cast<float>(wrap_cycles(record.phase_at(record.zero_h - sum / total)));
      record.zero_h -= sum / total;
    }
  }
  return records;
}

bool Stacker::may_have_data(int line) const {
  const Scan& scan = format_.scan();
  return scan.has_data(line) && scan.is_picture_line(scan.wrap_line(line + (scan.lines == 625 ? 18 : 12))) &&
         !scan.tri_level;
}

std::vector<int> Stacker::stacked_lines(const FrameView& frame) const {
  std::vector<int> lines;
  for (int line = 1; line <= frame.lines(); ++line) {
    const std::int64_t start = frame.first_sample(line, layers_[0].span);
    if ((may_have_data(line) || format_.scan().is_picture_line(line)) && start >= 0 &&
        start + layers_[0].span.count <= format_.standard->frame_samples) {
      lines.push_back(line);
    }
  }
  return lines;
}

Block Stacker::stand_in(const Copy& copy, const Block& first) {
  const FrameView view(copy.frame, format_);
  const Registration::Fit& fit = fits_[copy.playback];
  Layer& layer = layers_[0];
  registration_.lay_by(fit, view, layer);
  WritableBlock writable(copy.frame.samples.size());
  copy_samples(copy.frame.samples, writable.samples.data());
  for (const int line : stacked_lines(view)) {
    for (int channel = 0; channel < format_.channels(); ++channel) {
      put_channel(layer.row(line, channel), format_.channels(), channel,
                  writable.samples.subspan(view.first_sample(line, layer.span) * format_.channels()));
    }
  }
  auto metadata = std::make_shared<LineMetadata>(*copy.frame.metadata);
  const auto moved =
      static_cast<std::int32_t>(round_int(fit.place.lines * format_.standard->line_samples() + fit.shift_samples));
  for (DamagedSpan& damage : metadata->damage) {
    damage.first = std::clamp(damage.first - moved, 0, format_.standard->frame_samples - damage.count);
  }
  return writable.finish(first.start_ns, first.end_ns, std::move(metadata));
}

Block Stacker::stack(const Block& first, std::span<const Copy> others) {
  const auto best = std::ranges::min_element(others, {}, [](const Copy& copy) { return torn_lines(copy.frame); });
  if (best == others.end() || torn_lines(best->frame) >= torn_lines(first)) {
    return combine(first, others);
  }
  std::vector<Copy> rest(others.begin(), best);
  rest.insert(rest.end(), best + 1, others.end());
  // The first may fill the other's own holes, if it has all of its lines and so is in its right place.
  if (torn_lines(best->frame) > 0 && first.metadata->source_lines == format_.scan().lines) {
    rest.push_back({-1, first, best->is_sure});
  }
  return combine(stand_in(*best, first), rest);
}

Block Stacker::combine(const Block& first, std::span<const Copy> others) {
  if (others.empty()) {
    return first;
  }
  const FrameView view(first, format_);
  copies_ = others.size() + 1;
  while (layers_.size() < copies_) {
    layers_.emplace_back(format_);
  }
  differences_.resize(layers_.size(), Row(work_.size()));
  powers_.resize(pair_of(layers_.size(), 0), std::vector<float>(layers_[0].cells()));
  Registration::lay_out(view, layers_[0]);
  for (std::size_t copy = 1; copy < copies_; ++copy) {
    const Copy& other = others[copy - 1];
    const Registration::Fit fit =
        registration_.lay_over(view, layers_[0], FrameView(other.frame, format_), layers_[copy]);
    if (!first.metadata->is_torn() && !other.frame.metadata->is_torn()) {
      fits_[other.playback] = fit;
    }
  }
  const std::vector<int> lines = stacked_lines(view);
  for (const int line : lines) {
    if (may_have_data(line)) {
      choose_for_data(line, view, others);
    }
  }

  WritableBlock writable(first.samples.size());
  copy_samples(first.samples, writable.samples.data());
  std::vector<float> row(layers_[0].span.count);
  // Luma is last, so that its noise is what weighs the lines' times.
  for (int channel = format_.channels() - 1; channel >= 0; --channel) {
    measure_noise(channel);
    for (const int line : lines) {
      blend(line, channel, row);
      put_channel(row, format_.channels(), channel,
                  writable.samples.subspan(view.first_sample(line, layers_[0].span) * format_.channels()));
    }
  }
  auto metadata = std::make_shared<LineMetadata>(
      LineMetadata{steadied(first.metadata->lines), damage_left(view, lines), first.metadata->source_lines});
  return writable.finish(first.start_ns, first.end_ns, std::move(metadata));
}

}  // namespace cvbs
