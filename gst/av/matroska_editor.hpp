// libavformat fixes a Matroska file's tracks, tags and attachments before its first frame. This puts others in their
// place, as mkvpropedit would, without moving a cluster (RFC 9559 §6).
#pragma once

#include <vector>

#include "cvbs/capture/file.hpp"

namespace cvbs::av {

struct Attachment {
  std::string name;
  const char* media_type;
  const ByteSource& source;
  std::int64_t first = 0;
  std::int64_t size = source.size();
};

class MatroskaEditor {
 public:
  /// For a file whose header, of this length, has just been written. Failures throw FileError.
  MatroskaEditor(const std::string& path, std::int64_t header_bytes);

  /// `header` is that of a file as this one should be. Only these of its tracks are kept, counted from 0, in this
  /// order.
  void set_tracks(std::string_view header, const std::vector<int>& tracks);
  /// The same, with its chapters and tags, once the muxer has closed the file.
  void finish(std::string_view header, const std::vector<int>& tracks, const std::vector<Attachment>& attachments);

 private:
  /// Fills the rest of the space with a Void.
  void write_within(std::int64_t first, std::int64_t end, const std::string& elements);
  void append_attachments(const std::vector<Attachment>& attachments);

  File file_;
  std::int64_t segment_ = 0;  ///< Where its data begins, with the space for a SeekHead.
  std::int64_t info_ = 0;
  std::int64_t tracks_ = 0;
  std::int64_t clusters_;
};

}  // namespace cvbs::av
