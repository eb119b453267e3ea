#include "cvbs/radio/disc_monitor.hpp"

namespace cvbs {
namespace {

/// How fast the equaliser takes the burst down. The optics leave little of its upper sideband, so it goes as the lower
/// one does against the carrier. Any upper sideband makes the true slope less, so a step never overshoots.
double equaliser_slope(const DiscFormat& disc, double subcarrier_hz) {
  return std::log(disc.equaliser(1, disc.blanking_hz) / disc.equaliser(1, disc.blanking_hz - subcarrier_hz));
}

}  // namespace

DiscMonitor::DiscMonitor(const Tuning& tuning)
    : grid_(StreamFormat::on_grid(standard_for(tuning.lines == 625 ? StandardId::pal : StandardId::ntsc),
                                  Timing::locked)),
      nepers_per_unit_(equaliser_slope(DiscFormat::of(tuning.lines), grid_.standard->subcarrier_hz)),
      reader_(grid_),
      from_frames_([this](const Block& frame) { read_status(frame); }),
      from_lock_([this](const Block& block) { framer_.push(block); },
                 [this](const Reading& field) { read_levels(field); }),
      framer_(grid_, {.partial = true}, from_frames_),
      lock_({.standard = grid_.standard, .rate = rate_fraction(tuning.video_rate_hz())}, {.gain = 1, .deghost = false},
            from_lock_) {}

void DiscMonitor::finish() {
  lock_.finish();
  framer_.finish();
}

void DiscMonitor::read_levels(const Reading& field) {
  const auto* burst = field.find<double>("burst-amplitude");
  const auto* locked = field.find<bool>("locked");
  if (burst != nullptr && locked != nullptr && *locked && *burst > grid_.standard->burst_amplitude / 2) {
    burst_gain_.add(*burst / 2 / grid_.standard->burst_amplitude);
  }
}

void DiscMonitor::read_status(const Block& frame) {
  for (const FieldData& field : reader_.read(FrameView(frame, grid_)).fields) {
    const std::uint32_t word = field.disc_codes[0];
    if (const std::uint32_t key = word >> 12U; key == 0x8DC || key == 0x8BA) {
      sound_ = {.cx = key == 0x8DC, .bilingual = (word & 0xF0U) == 0x30};
    }
  }
}

double DiscMonitor::optics_error() const {
  return burst_gain_.count() > 0 ? std::log(burst_gain_.value()) / nepers_per_unit_ : 0;
}

}  // namespace cvbs
