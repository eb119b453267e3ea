#include "cvbs/stack/registration.hpp"

#include "cvbs/dsp/averages.hpp"

namespace cvbs {
namespace {

constexpr std::array<float, 7> luma_weights{1 / 16.F, 2 / 16.F, 3 / 16.F, 4 / 16.F, 3 / 16.F, 2 / 16.F, 1 / 16.F};
constexpr int widest_shift = 24;       // Samples: more than decks differ by.
constexpr int most_lines_down = 2;     // As a deck's time-base corrector may move a picture.
constexpr float widest_misfit = 0.1F;  // More than this is damage, and says nothing of place or level.

/// Leaves out the ends, where a shift brings in the next sync pulse.
std::span<float> inside(std::span<float> row) {
  return row.subspan(std::size_t{2} * Layer::cell_samples, row.size() - std::size_t{4} * Layer::cell_samples);
}

std::size_t v_switch_of(const FrameView& frame, int line) {
  return frame.record(line).is(LineRecord::v_inverted) ? 1 : 0;
}

LineSpan stacked_span(const Standard& standard) {
  const Interval active = standard.scan.active();
  LineSpan span = LineSpan::covering(standard, {std::min(Scan::porch_end_us, active.start_us), active.end_us}, 0);
  span.count = span.count / Layer::cell_samples * Layer::cell_samples;
  return span;
}

}  // namespace

Layer::Layer(const StreamFormat& format)
    : span(stacked_span(*format.standard)),
      channels(format.channels()),
      rows(static_cast<std::size_t>(format.scan().lines) * channels, Row(span.count)),
      sound(static_cast<std::size_t>(format.scan().lines) * cells()) {}

void Layer::mark(const FrameView& frame, int lines_down, std::span<const double> row_starts) {
  const Scan& scan = frame.scan();
  for (int line = 1; line <= scan.lines; ++line) {
    const LineRecord& record = frame.record(scan.wrap_line(line + (scan.is_picture_line(line) ? lines_down : 0)));
    const auto row = sound.begin() + std::ptrdiff_t{line - 1} * cells();
    std::fill_n(row, cells(), record.is(LineRecord::locked) && !record.is(LineRecord::padding));
    for (const DamagedSpan& damage : frame.block().metadata->damage) {
      // Filters spread a dropout by about half a cell.
      const auto cell_at = [&](double sample) {
        return std::clamp((sample - row_starts[line - 1]) / cell_samples, -1.0, cells() + 1.0);
      };
      const auto from = std::clamp<std::int64_t>(floor_int(cell_at(damage.first) - 0.5), 0, cells());
      const auto to =
          std::clamp<std::int64_t>(ceil_int(cell_at(1.0 * damage.first + damage.count) + 0.5), from, cells());
      std::fill(row + from, row + to, false);
    }
  }
}

void smooth_luma(const float* in, std::span<float> out) {
  convolve(luma_weights, in - luma_weights.size() / 2, 1, 0, out);
}

Registration::Registration(const StreamFormat& format)
    : format_(format),
      has_quadrature_chroma_(!ColourSystem::of(format).burst_angles_cycles().empty()),
      remodulator_(format),
      own_(stacked_span(*format.standard).count),
      theirs_(own_),
      slope_(own_) {
  constexpr int lines_between_probes = 9;
  for (int line = 1; line <= format.scan().lines; line += lines_between_probes) {
    if (format.scan().is_steady_picture(line) && format.scan().is_steady_picture(line - most_lines_down)) {
      probed_lines_.push_back(line);
    }
  }
}

void Registration::lay_out(const FrameView& first, Layer& layer) {
  std::vector<double> starts;
  for (int line = 1; line <= first.lines(); ++line) {
    starts.push_back(static_cast<double>(first.first_sample(line, layer.span)));
    for (int channel = 0; channel < layer.channels; ++channel) {
      constexpr int spare = Layer::cell_samples;
      std::copy_n(first.read(line, layer.span, channel) - spare, layer.span.count + 2 * spare,
                  layer.row(line, channel).data() - spare);
    }
  }
  layer.mark(first, 0, starts);
}

int Registration::source_of(int line, Place place) const {
  return format_.scan().is_picture_line(line) ? format_.scan().wrap_line(line + place.lines) : line;
}

/// The least square difference of smoothed luma, over every other probed line.
Registration::Place Registration::find_place(const Layer& base, const FrameView& other) const {
  Row own(own_.size());
  Row theirs(own_.size());
  std::array<std::array<double, 2 * widest_shift + 1>, 2 * most_lines_down + 1> costs{};
  for (std::size_t probe = 0; probe < probed_lines_.size(); probe += 2) {
    const int line = probed_lines_[probe];
    // Slopes have no offset to fit, and a dropout has them only at its ends.
    const auto slopes_of = [](const float* row, Row& out) {
      constexpr std::array<float, 11> weights{-1, -2, -3, -4, -2, 0, 2, 4, 3, 2, 1};
      convolve(weights, row - weights.size() / 2, 1 / 16.F, 0, out.span());
      limit(-3 * widest_misfit, 3 * widest_misfit, out.span());
      return inside(out.span());
    };
    const std::span<float> wanted = slopes_of(base.row(line, 0), own);
    for (int down = -most_lines_down; down <= most_lines_down; ++down) {
      const std::span<float> found = slopes_of(other.read(line + down, base.span), theirs);
      const double power = dot(found, found.data());
      for (int shift = -widest_shift; shift <= widest_shift; ++shift) {
        costs[down + most_lines_down][shift + widest_shift] += power - 2 * dot(wanted, found.data() + shift);
      }
    }
  }
  Place best;
  double least = costs[most_lines_down][widest_shift];
  for (int down = -most_lines_down; down <= most_lines_down; ++down) {
    for (int shift = -widest_shift; shift <= widest_shift; ++shift) {
      // A picture of bars fits at any height, so a move must earn its place.
      const double cost = costs[down + most_lines_down][shift + widest_shift];
      if (const double doubted = cost + (down != 0 ? 0.03 * std::abs(cost) : 0); doubted < least) {
        least = doubted;
        best = {down, shift};
      }
    }
  }
  return best;
}

/// A straight line through the cells' means, fitted again without those that lie far from it.
Levels Registration::fit_levels(const Layer& base, const FrameView& other, Place place) const {
  std::vector<float> own(probed_lines_.size() * base.cells());
  std::vector<float> theirs(own.size());
  for (std::size_t probe = 0; probe < probed_lines_.size(); ++probe) {
    const int line = probed_lines_[probe];
    run_means(base.row(line, 0), Layer::cell_samples, std::span(own).subspan(probe * base.cells(), base.cells()));
    run_means(other.read(source_of(line, place), base.span) + place.samples, Layer::cell_samples,
              std::span(theirs).subspan(probe * base.cells(), base.cells()));
  }
  Levels levels;
  for (const float widest : {2 * widest_misfit, widest_misfit / 2}) {
    LineFit sums;
    for (std::size_t i = 0; i < own.size(); ++i) {
      // Against the mean of the two, so that neither's noise flattens the slope.
      if (std::abs(own[i] - levels.gain * theirs[i] - levels.offset) < widest) {
        sums.add((own[i] + theirs[i]) / 2, own[i] - theirs[i]);
      }
    }
    const double slope = std::clamp(sums.slope(), -0.25, 0.25);
    const double offset = sums.at(0.4) - 0.4 * slope;
    levels = {static_cast<float>((2 + slope) / (2 - slope)), static_cast<float>(2 * offset / (2 - slope))};
  }
  return levels;
}

/// Each row's shift is Σ slope × difference / Σ slope², drawn towards the frame's by as much as its noise allows.
std::vector<double> Registration::find_shifts(const Layer& base, const FrameView& other, Place place, Levels levels) {
  struct Sums {
    double pull = 0;
    double weight = 0;
  };
  const Scan& scan = format_.scan();
  std::vector<Sums> rows(scan.lines);
  std::vector<double> noises;
  Sums whole;
  for (int line = 1; line <= scan.lines; ++line) {
    if (!scan.is_picture_line(line)) {
      continue;
    }
    smooth_luma(base.row(line, 0), own_.span());
    smooth_luma(other.read(source_of(line, place), base.span) + place.samples, theirs_.span());
    scale(theirs_.data(), levels.gain, levels.offset, theirs_.span());
    add_scaled(own_.data(), 1, theirs_.span());
    constexpr std::array<float, 3> half_difference{-0.25F, 0, 0.25F};
    convolve(half_difference, theirs_.data() - 1, 1, 0, slope_.span());
    scale(own_.data(), 2, 0, own_.span());
    add_scaled(theirs_.data(), -1, own_.span());
    limit(-widest_misfit, widest_misfit, own_.span());
    const std::span<float> slope = inside(slope_.span());
    const std::span<float> error = inside(own_.span());
    rows[line - 1] = {dot(slope, error.data()), dot(slope, slope.data())};
    whole = {whole.pull + rows[line - 1].pull, whole.weight + rows[line - 1].weight};
    noises.push_back(dot(error, error.data()) / static_cast<double>(error.size()));
  }
  // Smoothed noise is alike over about six samples, and two time bases differ by about a third of one.
  const double prior = 6 * median(noises) / square(0.3) + 1e-6;
  const double usual = std::clamp(whole.pull / (whole.weight + prior), -1.0, 1.0);
  std::vector<double> shifts;
  shifts.reserve(rows.size());
  for (const Sums& row : rows) {
    shifts.push_back(place.samples + std::clamp((row.pull + prior * usual) / (row.weight + prior), -2.0, 2.0));
  }
  return shifts;
}

/// Moves each row by its shift, and its chroma on to the subcarrier that `carriers` has there.
void Registration::resample(const FrameView& carriers, const FrameView& other, const Fit& fit,
                            std::span<const double> shifts, Layer& layer) {
  const Place place = fit.place;
  const Levels levels = fit.levels;
  LineMetadata wanted = *other.block().metadata;
  std::vector<double> starts;
  for (int line = 1; line <= carriers.lines(); ++line) {
    const int source = source_of(line, place);
    starts.push_back(static_cast<double>(other.first_sample(source, layer.span)) + shifts[line - 1]);
    if (carriers.has_colour(line) && other.has_colour(source)) {
      // Its subcarrier must be the first's once it has been shifted.
      LineRecord& record = wanted.lines[source - 1];
      const Carrier carrier = carriers.carrier(line, carriers.first_sample(line, layer.span));
      record.phase_cycles = static_cast<float>(
          wrap_cycles(carrier.phase_cycles - carrier.cycles_per_sample * (starts.back() - record.zero_h)));
      record.cycles_per_sample = carriers.record(line).cycles_per_sample;
      record.set(LineRecord::v_inverted, carriers.record(line).is(LineRecord::v_inverted));
    }
  }
  const FrameView turned(remodulator_.apply(other, std::move(wanted)), format_);
  for (int line = 1; line <= carriers.lines(); ++line) {
    for (int channel = 0; channel < layer.channels; ++channel) {
      constexpr int spare = Layer::cell_samples;
      const std::span<const float> in(turned.read(source_of(line, place), layer.span, channel) - Row::margin,
                                      layer.span.count + 2 * Row::margin);
      interpolator_.resample(
          in, {Row::margin - spare + shifts[line - 1], 1},
          {layer.row(line, channel).data() - spare, static_cast<std::size_t>(layer.span.count + 2 * spare)},
          channel == 0 ? levels : Levels{levels.gain, 0});
    }
  }
  layer.mark(other, place.lines, starts);
}

Registration::Fit Registration::lay_over(const FrameView& first, const Layer& base, const FrameView& other,
                                         Layer& layer) {
  Fit fit{.place = find_place(base, other)};
  fit.levels = fit_levels(base, other, fit.place);
  const std::vector<double> shifts = find_shifts(base, other, fit.place, fit.levels);
  resample(first, other, fit, shifts, layer);
  layer.jitter = shifts;
  fit.shift_samples = median(layer.jitter);
  std::ranges::transform(shifts, layer.jitter.begin(), [&](double shift) { return shift - fit.shift_samples; });
  if (has_quadrature_chroma_) {
    fit.chroma_gains = find_chroma_gains(first, base, layer);
    apply_chroma_gains(first, fit.chroma_gains, layer);
  }
  return fit;
}

void Registration::lay_by(const Fit& fit, const FrameView& other, Layer& layer) {
  resample(other, other, fit, std::vector(other.lines(), fit.shift_samples), layer);
  if (has_quadrature_chroma_) {
    apply_chroma_gains(other, fit.chroma_gains, layer);
  }
}

/// From the cells that have strong colour in both.
Registration::ChromaGains Registration::find_chroma_gains(const FrameView& carriers, const Layer& base,
                                                          const Layer& layer) const {
  const int channel = format_.chroma_channel();
  const auto phasor_at = [&](const Layer& copy, int line, int cell) {
    constexpr std::array<float, 17> wave{1, 0, -1, 0, 1, 0, -1, 0, 1, 0, -1, 0, 1, 0, -1, 0, 1};
    const float* samples = copy.row(line, channel) + std::ptrdiff_t{cell} * Layer::cell_samples;
    const auto cosine = std::span(wave).first(Layer::cell_samples);
    return std::complex<double>(dot(cosine, samples), -dot(cosine, samples + 1)) / 8.0;
  };
  constexpr double strong = 0.05;
  constexpr double prior = 20 * strong * strong;  // As much as twenty such cells that say that nothing is wrong.
  ChromaGains crosses{prior, prior};
  double own_power = prior;
  double their_power = prior;
  for (const int line : probed_lines_) {
    for (int cell = 1; cell + 1 < layer.cells(); ++cell) {
      const std::complex<double> own = phasor_at(base, line, cell);
      const std::complex<double> theirs = phasor_at(layer, line, cell);
      if (std::norm(own + theirs) > 4 * strong * strong && std::norm(own - theirs) < std::norm(own + theirs) / 4) {
        crosses[v_switch_of(carriers, line)] += own * std::conj(theirs);
        own_power += std::norm(own);
        their_power += std::norm(theirs);
      }
    }
  }
  const double size = std::sqrt(own_power / their_power);
  return {std::polar(size, std::arg(crosses[0])), std::polar(size, std::arg(crosses[1]))};
}

/// To the band about the subcarrier: out = x + (re − 1) × in-phase + im × quadrature.
void Registration::apply_chroma_gains(const FrameView& carriers, const ChromaGains& gains, Layer& layer) {
  const int channel = format_.chroma_channel();
  for (int line = 1; line <= format_.scan().lines; ++line) {
    if (!format_.scan().is_picture_line(line)) {
      continue;
    }
    const std::complex<double> gain = gains[v_switch_of(carriers, line)];
    const auto in_phase = static_cast<float>(gain.real() - 1) / 4;
    const auto quadrature = static_cast<float>(gain.imag()) / 8;
    const std::array<float, 7> weights{quadrature,     -in_phase, -3 * quadrature, 1 + 2 * in_phase,
                                       3 * quadrature, -in_phase, -quadrature};
    convolve(weights, layer.row(line, channel).data() - weights.size() / 2, 1, 0, own_.span());
    copy_samples(own_.span(), layer.row(line, channel).data());
  }
}

}  // namespace cvbs
