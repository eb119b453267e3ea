#include "cvbs/colour/colour_system.hpp"

#include "cvbs/colour/chroma_kernels.hpp"
#include "cvbs/colour/component_system.hpp"
#include "cvbs/colour/quadrature_system.hpp"
#include "cvbs/colour/secam_system.hpp"

namespace cvbs {

const ColourSystem& ColourSystem::of(const StreamFormat& format) {
  static const ComponentSystem components;
  static const QuadratureSystem ntsc(ntsc_axes);
  static const QuadratureSystem pal(pal_axes);
  static const SecamSystem secam;
  switch (format.has_subcarrier() ? format.standard->colour : ColourId::none) {
    case ColourId::ntsc: return ntsc;
    case ColourId::pal: return pal;
    case ColourId::secam: return secam;
    case ColourId::none: break;
  }
  return components;
}

/// A deck adds each line's chroma to the next that has the same V switch.
ChromaSpread ColourSystem::spread_of_damage(const Scan& scan, const LineRecord& record) const {
  return record.is(LineRecord::burst_locked) ? ChromaSpread{} : ChromaSpread{{scan.lines == 625 ? 2 : 1}};
}

void modulate_planes(const BasebandPlanes& planes, Signal signal, Carrier carrier) {
  static const Row no_luma(FrameView::longest_span);
  const auto& [luma, u, v] = planes;
  const bool composite = signal == Signal::composite;
  modulate(composite ? luma.data() : no_luma.data(), u.data(), v.data(), carrier, composite ? luma : u);
}

}  // namespace cvbs
