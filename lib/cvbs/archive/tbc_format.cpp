#include "cvbs/archive/tbc_format.hpp"

#include <fmt/core.h>

#include <cmath>

#include "cvbs/archive/composite_format.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr float words_per_code = 64;

/// vhs-decode leaves room for a tape's excursions by writing black some part too low and white the same part too high,
/// usually a tenth. Its samples stay at the standard's levels.
TbcParameters without_level_margin(TbcParameters parameters, const Scan& scan) {
  const InterfaceLevels levels = InterfaceLevels::of(scan);
  const double white_code = words_per_code * levels.white;
  const double margin = parameters.white_code / white_code - 1;
  for (const StandardId id : {StandardId::ntsc, StandardId::ntsc_j}) {
    const double black_code =
        words_per_code * std::round(std::lerp(levels.blanking, levels.white, standard_for(id).setup));
    if (margin > 0 && std::abs(parameters.black_code - black_code * (1 - margin)) < words_per_code / 2) {
      parameters.black_code = black_code;
      parameters.white_code = white_code;
      parameters.foreign = true;
      break;
    }
  }
  return parameters;
}

/// The tape decoder names two systems that its files store as they do PAL.
bool names_secam(const std::string& system) { return system == "SECAM" || system == "MESECAM"; }

}  // namespace

TbcParameters TbcParameters::of(const Standard& standard) {
  if (standard.id == StandardId::secam) {
    throw SettingsError("the tools that read .tbc cannot decode secam; write .cvbs or .mkv instead");
  }
  const InterfaceLevels levels = InterfaceLevels::of(standard.scan);
  return {.system = preset_name(standard),
          .width = static_cast<int>(standard.line_samples()),
          .height = (standard.scan.lines + 1) / 2,
          .black_code = words_per_code * std::round(std::lerp(levels.blanking, levels.white, standard.setup)),
          .white_code = words_per_code * levels.white};
}

Positions tbc_words(const Standard& standard, int quarters) {
  // Some tools take every PAL row to start at 0H, whatever the sidecar says, and all of them measure its burst.
  if (standard.id == StandardId::pal) {
    return {standard.first_zero_h, standard.line_samples() / TbcParameters::of(standard).width};
  }
  return {-2.0 - quarters, 1};
}

ArchiveLayout tbc_layout(const TbcParameters& stated, Signal signal, const Path& sidecar) {
  const std::string stored_as = names_secam(stated.system) ? "PAL" : stated.system;
  const Scan& scan = preset_standard(stored_as, true, sidecar).scan;
  const TbcParameters parameters = without_level_margin(stated, scan);
  const double blanking_code = words_per_code * InterfaceLevels::of(scan).blanking;
  const Standard& standard = preset_standard(stored_as, parameters.black_code > blanking_code + 1000, sidecar);
  const TbcParameters usual = TbcParameters::of(standard);
  if (parameters.width != usual.width || parameters.height != usual.height) {
    throw InputError(fmt::format("the sidecar {} gives fields of {}x{}, but those of {} are {}x{}", sidecar.string(),
                                 parameters.width, parameters.height, standard.name(), usual.width, usual.height));
  }
  const bool levels_fit = parameters.black_code >= 0 && parameters.white_code >= parameters.black_code + 256 &&
                          parameters.white_code <= 1e6;
  if (!levels_fit) {
    throw InputError(fmt::format("the sidecar {} gives no usable black and white levels", sidecar.string()));
  }

  ArchiveLayout layout{.format = StreamFormat::on_grid(standard, Timing::locked, signal),
                       .word = Word::u16,
                       .blanking_code = static_cast<float>(
                           (parameters.black_code - standard.setup * parameters.white_code) / (1 - standard.setup)),
                       .white_code = static_cast<float>(parameters.white_code),
                       .chroma_zero_code = 32768,
                       .stored_frame = 2 * usual.width * usual.height,
                       .signal_words = standard.frame_samples,
                       // The other tools' decoders have no chroma control, so their tape decoder sets the gain itself.
                       .chroma_controlled = parameters.foreign && signal == Signal::y_c};
  if (standard.id == StandardId::pal && !parameters.subcarrier_locked) {
    // Lines of exactly 1135 samples are 5.6 ppm off the grid.
    layout.signal_words = usual.width * scan.lines;
    layout.format.rate = rate_fraction(usual.width * scan.line_rate_hz());
    layout.format.timing = Timing::free;
  }
  if (names_secam(stated.system)) {
    layout.format.standard = &standard_for(StandardId::secam);
    layout.format.timing = Timing::free;
  }
  return layout;
}

}  // namespace cvbs
