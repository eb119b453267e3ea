// Tells a capture's container from its first bytes.
#pragma once

#include <memory>

#include "cvbs/capture/container_reader.hpp"

namespace cvbs {

/// Bytes that open_container() should be given, as far as these first ones tell.
std::int64_t container_head_bytes(Bytes head);

/// Null for bare samples. The head has not been pushed into it.
std::unique_ptr<ContainerReader> open_container(Bytes head);

/// The same for a whole file, which has been mapped.
std::unique_ptr<ContainerReader> open_container(const ByteSource& file);

}  // namespace cvbs
