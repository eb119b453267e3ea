#include "app/cli/wall.hpp"

#include <fmt/core.h>
#include <gst/cvbs/meta.h>

namespace cvbs::app {

Wall::Wall(bool with_scopes) : rows_(with_scopes ? 2 : 1), pixels_(2 * Image::pixels * rows_), pane_(Image::pixels) {}

std::string Wall::caps() const {
  return fmt::format("video/x-raw,format=BGRx,width={},height={},pixel-aspect-ratio=1/1,framerate=0/1",
                     2 * Image::width, rows_ * Image::height);
}

bool Wall::show(int place, GstSample* sample) {
  GstBuffer* buffer = gst_sample_get_buffer(sample);
  gst_buffer_extract(buffer, 0, pane_.data(), pane_.size() * sizeof(pane_[0]));
  put_pane(place);
  gboolean has_signal = TRUE;
  if (GstCustomMeta* meta = gst_buffer_get_custom_meta(buffer, GST_CVBS_PICTURE_META_NAME)) {
    gst_structure_get_boolean(gst_custom_meta_get_structure(meta), "signal", &has_signal);
  }
  return has_signal != FALSE;
}

void Wall::show_raw(const RawTap::View& view, bool has_picture) {
  // The meter holds its peaks for a second.
  constexpr std::size_t views_held = 25;
  recent_.push_back(view.levels);
  if (recent_.size() > views_held) {
    recent_.pop_front();
  }
  AdcLevels held;
  std::ranges::for_each(recent_, [&](const AdcLevels& levels) { held.add(levels); });
  adc_.draw(view.samples,
            held.samples > 0 ? std::optional(AdcDisplay::Meter{held.range, held.clipping()}) : std::nullopt,
            view.caption, pane_);
  put_pane(1);
  if (!has_picture) {
    draw_snow(view.samples, view.samples.empty() ? "NO SAMPLES YET" : "NO LOCK", pane_);
    put_pane(0);
  }
}

GstBuffer* Wall::new_buffer() const {
  return gst_buffer_new_memdup(pixels_.data(), pixels_.size() * sizeof(pixels_[0]));
}

void Wall::put_pane(int place) {
  for (std::size_t row = 0; row < Image::height; ++row) {
    std::copy_n(&pane_[row * Image::width], Image::width,
                &pixels_[((place / 2 * std::size_t{Image::height} + row) * 2 + place % 2) * Image::width]);
  }
}

}  // namespace cvbs::app
