// The second, longer look at a carrier: it is demodulated for a frame, and tuned by what that shows.
#pragma once

#include "cvbs/capture/carrier_finder.hpp"
#include "cvbs/capture/identify.hpp"

namespace cvbs {

/// Bytes that identify_carrier() can use.
std::int64_t bytes_to_identify(std::span<const CarrierLead> leads);

/// The first lead that turns out to be video. Throws InputError as identify() does.
std::optional<Identity> identify_carrier(Bytes bytes, std::span<const CarrierLead> leads);

}  // namespace cvbs
