// The report's HTML and CSS, from page.html and page.css.
#pragma once

#include <string>
#include <vector>

namespace cvbs::app {

std::string resource_text(const char* file);
/// A piece of page.html with its values, which must be markup already.
std::string html(const char* piece, const std::vector<std::pair<const char*, std::string>>& values);
/// Any bytes, as text within markup.
std::string escaped(const std::string& text);

}  // namespace cvbs::app
