#pragma once

#include "support/element.hpp"

GST_ELEMENT_REGISTER_DECLARE(cvbsdeinterlace)
GST_ELEMENT_REGISTER_DECLARE(cvbsmastersink)
GST_ELEMENT_REGISTER_DECLARE(cvbsview)
