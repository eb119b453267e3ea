#include "cvbs/colour/colour_system.hpp"

#include "cvbs/colour/component_system.hpp"
#include "cvbs/colour/quadrature_system.hpp"

namespace cvbs {

const ColourSystem& ColourSystem::of(const StreamFormat& format) {
  static const ComponentSystem components;
  static const QuadratureSystem ntsc(ntsc_axes);
  static const QuadratureSystem pal(pal_axes);
  switch (format.has_subcarrier() ? format.standard->colour : ColourId::none) {
    case ColourId::ntsc: return ntsc;
    case ColourId::pal: return pal;
    case ColourId::none: break;
  }
  return components;
}

}  // namespace cvbs
