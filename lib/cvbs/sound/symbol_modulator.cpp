#include "cvbs/sound/symbol_modulator.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr std::size_t shaping_step = 2048;

Feed feed_for(FilterReach reach) { return {shaping_step, std::max(reach.before, reach.after) + widest_vector, 1}; }

}  // namespace

SymbolModulator::SymbolModulator(Design design, Source source)
    : design_(std::move(design)),
      source_(std::move(source)),
      shaper_(design_.reach,
              [&](double cycles) { return design_.response(cycles * design_.oversampling * design_.symbol_hz); }),
      parts_{{{feed_for(design_.reach)}, {feed_for(design_.reach)}}} {}

void SymbolModulator::shape_more() {
  std::vector<std::complex<float>> symbols;
  source_(symbols);
  for (std::size_t index = 0; index < (design_.carrier_hz != 0 ? 2 : 1); ++index) {
    std::vector<float> impulses(symbols.size() * design_.oversampling);
    for (std::size_t i = 0; i < symbols.size(); ++i) {
      impulses[i * design_.oversampling] = index == 0 ? symbols[i].real() : symbols[i].imag();
    }
    parts_[index].feed.push(impulses, [&](const float* first, std::size_t count) {
      WritableBlock shaped(count);
      shaper_.apply(first, shaped.samples, design_.amplitude * static_cast<float>(design_.oversampling));
      parts_[index].shaped.append(shaped.finish(0, 0));
    });
  }
}

void SymbolModulator::add_to(ComplexRow& signal, double start_s, double step_s) {
  const std::size_t count = signal.re.size();
  const double rate_hz = design_.oversampling * design_.symbol_hz;
  const double first = start_s * rate_hz;
  const double end = first + step_s * rate_hz * static_cast<double>(count);
  while (!parts_[0].shaped.reaches(end + 2 * interpolator_.reach())) {
    shape_more();
  }
  if (wave_.re.size() != count) {
    wave_ = ComplexRow(count);
  }
  interpolator_.resample(parts_[0].shaped, 0, first, end, wave_.re.span());
  interpolator_.resample(parts_[1].shaped, 0, first, end, wave_.im.span());
  shift_frequency(wave_.in(), {wrap_cycles(design_.carrier_hz * start_s), design_.carrier_hz * step_s}, wave_.out());
  add_scaled(wave_.re.data(), 1, signal.re.span());
  add_scaled(wave_.im.data(), 1, signal.im.span());
  for (Part& part : parts_) {
    part.shaped.release_before(floor_int(first));
  }
}

}  // namespace cvbs
