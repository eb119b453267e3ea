#include "cvbs/picture/picture_io.hpp"

#include <algorithm>

#include "cvbs/dsp/aligned.hpp"
#include "cvbs/dsp/code_kernels.hpp"
#include "cvbs/dsp/kernels.hpp"

namespace cvbs {
namespace {

Word word_of(int depth) { return depth > 8 ? Word::u16 : Word::u8; }

void load(int plane, int depth, const std::uint8_t* codes, std::span<float> out) {
  const Coding coding = Coding::of(plane, depth);
  load_codes(codes, word_of(depth), {1 / coding.span, -coding.zero / coding.span}, out);
}

void average_into(std::span<float> first, const float* second) {
  scale(first.data(), 0.5F, 0, first);
  add_scaled(second, 0.5F, first);
}

/// The row `step` away in the same field, mirrored at the top and bottom.
int beside(int row, int step, int height) {
  if (row + step >= 0 && row + step < height) {
    return row + step;
  }
  return row - step >= 0 && row - step < height ? row - step : row;
}

}  // namespace

RowSource rows_of(const PictureFormat& format, const Planes& planes) {
  return [format, planes, other = std::vector<float>()](int plane, int row, std::span<float> out) mutable {
    if (plane == 0 || format.chroma_rows != ChromaRows::sequential) {
      load(plane, format.depth, planes.row(plane, row), out);
      if (row + format.field_pitch() < format.height) {
        prefetch(planes.row(plane, row + format.field_pitch()), out.size() * bytes_in(word_of(format.depth)));
      }
    } else if (sequential_plane(row) == plane) {
      load(plane, format.depth, planes.row(1, row), out);
    } else {
      other.resize(out.size());
      load(plane, format.depth, planes.row(1, beside(row, -2, format.height)), out);
      load(plane, format.depth, planes.row(1, beside(row, 2, format.height)), other);
      average_into(out, other.data());
    }
  };
}

PictureWriter::PictureWriter(const PictureFormat& format, bool reserve_ends)
    : format_(format), reserve_ends_(reserve_ends), scratch_(format.width), zeros_(format.width) {
  if (keeps_floats(1)) {
    chroma_.resize(std::size_t{2} * format.height * format.chroma_width());
  }
}

std::span<float> PictureWriter::float_row(int plane, int row) {
  const std::size_t width = format_.chroma_width();
  return std::span(chroma_).subspan((2 * row + plane - 1) * width, width);
}

bool PictureWriter::store(int coding_plane, std::span<const float> values, std::uint8_t* codes) const {
  const Coding coding = Coding::of(coding_plane, format_.depth);
  const auto reserved = static_cast<float>(reserve_ends_ ? 1 << (format_.depth - 8) : 0);
  const auto highest = static_cast<float>((1 << format_.depth) - 1);
  return store_codes(values, {coding.span, coding.zero}, {reserved, highest - reserved}, word_of(format_.depth), codes);
}

void PictureWriter::prepare(int row) const {
  for (int plane = 0; plane < 3 && !keeps_floats(plane); ++plane) {
    prefetch(planes_.row(plane, row), planes_.stride[plane]);
  }
}

bool PictureWriter::write(int plane, int row, std::span<const float> values) {
  if (!keeps_floats(plane)) {
    return store(plane, values, planes_.row(plane, row));
  }
  copy_samples(values, float_row(plane, row).data());
  return true;
}

void PictureWriter::write_black(int row) {
  for (int plane = 0; plane < 3; ++plane) {
    write(plane, row, std::span(zeros_).first(plane == 0 ? format_.width : format_.chroma_width()));
  }
}

/// [1 2 1] down the field, which leaves the chroma co-sited with `row`.
void PictureWriter::store_filtered(int plane, int row, std::uint8_t* codes) {
  const auto filtered = std::span(scratch_).first(format_.chroma_width());
  scale(float_row(plane, row).data(), 0.5F, 0, filtered);
  for (const int step : {-format_.field_pitch(), format_.field_pitch()}) {
    add_scaled(float_row(plane, beside(row, step, format_.height)).data(), 0.25F, filtered);
  }
  store(plane, filtered, codes);
}

void PictureWriter::finish() {
  if (format_.chroma_rows == ChromaRows::sequential) {
    for (int row = 0; row < format_.height; ++row) {
      store_filtered(sequential_plane(row), row, planes_.row(1, row));
    }
  }
  if (format_.chroma_rows != ChromaRows::halved) {
    return;
  }
  for (int row = 0; row < (format_.height + 1) / 2; ++row) {
    const int luma_row = std::min(2 * row - row % format_.field_pitch(), format_.height - 1);
    for (const int plane : {1, 2}) {
      store_filtered(plane, luma_row, planes_.row(plane, row));
    }
  }
}

}  // namespace cvbs
