#pragma once

#include <map>

#include "av/libav.hpp"
#include "cvbs/archive/programme.hpp"

namespace cvbs::av {

using Tags = std::map<std::string, std::string>;

/// One of libavformat's. Failures throw FileError.
class Muxer {
 public:
  explicit Muxer(const char* format);

  [[nodiscard]] AVFormatContext& context() const { return *context_; }
  AVStream& add_stream(const AVCodecContext& encoder);
  AVStream& add_stream(AVMediaType type, AVCodecID codec);
  void add_tags(const Tags& tags) const;
  void add_chapters(const std::vector<Programme::Chapter>& chapters) const;

  /// Writes the header. With `in_place`, what the file holds stays until it is written over.
  void open(const std::string& path, const std::string& options, bool in_place = false);
  /// The header alone, in memory.
  [[nodiscard]] std::string header(const std::string& options) const;
  /// `unit` is that of the packet's times.
  void write(AVPacket& packet, int stream, AVRational unit, bool interleave = false) const;
  /// Writes all that the muxer holds, and returns how many bytes there then are.
  [[nodiscard]] std::int64_t flush() const;
  /// A file that was written in place ends here.
  void close();

 private:
  std::unique_ptr<AVFormatContext, void (*)(AVFormatContext*)> context_;
  std::string path_in_place_;
};

}  // namespace cvbs::av
