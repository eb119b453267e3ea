#include "cvbs/colour/quadrature_decoder.hpp"

namespace cvbs {

QuadratureDecoder::QuadratureDecoder(const StreamFormat& format, const QuadratureAxes& axes, const PixelGrid& grid)
    : format_(format),
      grid_(grid),
      line_comb_(*format.standard, axes.v_switch, grid.span),
      frame_comb_(axes.period(), grid.span),
      tape_band_(*format.standard, grid.span),
      demodulator_(grid.chroma_step, grid.chroma_count),
      luma_(grid.span.count),
      half_line_(luma_),
      cb_(grid.chroma_count),
      cr_(cb_) {}

int QuadratureDecoder::frame_distance() const {
  return format_.signal == Signal::composite && format_.standard->colour_frames > 0 ? frame_comb_.distance() : 0;
}

void QuadratureDecoder::begin(const FrameView& frame, const Neighbours& neighbours) {
  frame_ = &frame;
  line_comb_.forget();
  is_narrow_ = format_.signal == Signal::composite && tape_band_.fits(frame);
  combs_frames_ = neighbours.own != nullptr;
  if (combs_frames_) {
    frame_comb_.begin(*neighbours.own, neighbours.earlier, neighbours.later);
  }
}

QuadratureDecoder::Separated QuadratureDecoder::separate(int line, Comb comb) {
  const float* samples = frame_->read(line, grid_.span);
  if (format_.signal == Signal::y_c) {
    return {samples, frame_->read(line, grid_.span, 1)};
  }
  const auto rest = [&](const float* chroma) -> Row& {
    subtract(samples, chroma, luma_.span());
    return luma_;
  };
  if (const Scan& scan = format_.scan(); scan.has_data(line)) {
    // Only the part after the data is picture.
    copy_samples({line_comb_.notched(*frame_, line), half_line_.size()}, half_line_.data());
    std::fill_n(half_line_.data(),
                round_int(scan.data_end_us(line) * format_.standard->samples_per_us()) - grid_.span.offset, 0.0F);
    return {rest(half_line_.data()).data(), half_line_.data()};
  }
  if (comb == Comb::one_d) {
    const float* chroma = line_comb_.notched(*frame_, line);
    return {rest(chroma).data(), chroma};
  }
  const float* by_lines = line_comb_.combed(*frame_, line);
  const float* chroma = combs_frames_ ? frame_comb_.combed(line, by_lines, line_comb_.detail(*frame_, line)) : by_lines;
  Row& luma = chroma == by_lines ? line_comb_.luma() : rest(chroma);
  return is_narrow_ ? Separated{tape_band_.cored(luma), tape_band_.narrowed(chroma)} : Separated{luma.data(), chroma};
}

DecodedLine QuadratureDecoder::decode(int line, const ChromaSettings& settings) {
  if (!frame_->has_colour(line) || format_.scan().data_end_us(line) == format_.scan().line_us()) {
    return {frame_->read(line, grid_.span), {}, {}};
  }
  const Standard& standard = *format_.standard;
  const LineRecord& record = frame_->record(line);
  const auto [luma, chroma] = separate(line, settings.comb);
  // Automatic chroma control: whatever the channel did to the burst, it did to the chroma.
  const float control =
      record.is(LineRecord::chroma_controlled) ? 1 : standard.burst_amplitude / record.burst_amplitude;
  const float gain = static_cast<float>(settings.saturation) * control / (1 - settings.setup);
  const float v_sign = record.is(LineRecord::v_inverted) ? -1 : 1;
  Carrier carrier = frame_->carrier(line, frame_->first_sample(line, grid_.span));
  carrier.phase_cycles -= v_sign * settings.hue_degrees / 360;
  demodulator_.demodulate(grid_.samples_from(chroma), grid_.first(record),
                          {carrier, gain / u_per_cb, v_sign * gain / v_per_cr}, cb_, cr_);
  return {luma, cb_.span(), cr_.span()};
}

}  // namespace cvbs
