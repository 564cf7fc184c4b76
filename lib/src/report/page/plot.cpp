#include "report/page/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "support/printable.hpp"
#include "support/statistics.hpp"

namespace bridgefit::page {
namespace {

// Of the SVG's own grid, which is stretched over the plot's box.
constexpr int kWidth = 4000;
constexpr int kHeight = 1000;

struct Point {
  int x = 0;
  int y = 0;  // downwards
};

// Values beyond the ends stay beyond them, where the box cuts them off.
int position(double share, int size) { return static_cast<int>(std::lrint(std::clamp(share, -9.0, 10.0) * size)); }

std::optional<Point> point_at(const Scale& across, const Scale& up, double x, double y) {
  const double right = across.share(x);
  const double down = 1 - up.share(y);
  if (!std::isfinite(right) || !std::isfinite(down)) return std::nullopt;
  return Point{position(right, kWidth), position(down, kHeight)};
}

// SVG path data, in relative steps since they are short.
class Outline {
 public:
  void move(Point to) { step("m", to); }
  void draw(Point to) { step(drawing_ ? " " : "l", to); }
  void dot(Point at) {
    move(at);
    text_ += "h0";
  }
  void add(const std::vector<Point>& points) {
    for (const Point& point : points) &point == &points.front() ? move(point) : draw(point);
  }
  const std::string& text() const { return text_; }

 private:
  void step(std::string_view command, Point to) {
    text_ += command;
    append(to.x - at_.x);
    text_ += ' ';
    append(to.y - at_.y);
    at_ = to;
    drawing_ = command != "m";
  }

  void append(int number) {
    std::array<char, 12> digits{};
    text_.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
  }

  std::string text_;
  Point at_;
  bool drawing_ = false;
};

std::vector<Point> points_of(const Scale& across, const Scale& up, Numbers x, Numbers y) {
  std::vector<Point> points;
  points.reserve(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (const std::optional<Point> point = point_at(across, up, x[i], y[i])) points.push_back(*point);
  }
  return points;
}

enum class Keep { kTop, kBottom, kBoth };

// The ends, and each column's extremes in their order.
std::vector<Point> thinned(std::vector<Point> points, int columns, Keep keep) {
  if (std::ssize(points) <= (keep == Keep::kBoth ? 2 : 1) * columns) return points;
  const auto column_of = [&](Point point) { return std::clamp(point.x, -1, kWidth) * columns / kWidth; };
  std::vector<Point> kept{points.front()};
  for (auto first = points.begin(); first != points.end();) {
    const auto end = std::find_if(first, points.end(), [&](Point next) { return column_of(next) > column_of(*first); });
    const auto [top, bottom] = std::minmax_element(first, end, [](Point one, Point other) { return one.y < other.y; });
    if (keep == Keep::kBoth && top != bottom) {
      kept.insert(kept.end(), {*std::min(top, bottom), *std::max(top, bottom)});
    } else {
      kept.push_back(keep == Keep::kTop ? *top : *bottom);
    }
    first = end;
  }
  kept.push_back(points.back());
  return kept;
}

}  // namespace

void Plot::add(const std::string& classes, const std::string& outline) {
  if (!outline.empty()) marks_ += fmt::format(R"(<path class="{}" d="{}"/>)", classes, outline);
}

void Plot::line(Ink ink, Numbers x, Numbers y, std::size_t chain) {
  Outline outline;
  outline.add(thinned(points_of(x_, y_, x, y), columns_, Keep::kBoth));
  add(class_of(ink, chain), outline.text());
}

void Plot::curve(Ink ink, Numbers x, Numbers y) {
  Outline outline;
  outline.add(points_of(x_, y_, x, y));
  add(class_of(ink), outline.text());
}

void Plot::band(Ink ink, Numbers x, Numbers lower, Numbers upper) {
  std::vector<Point> around = thinned(points_of(x_, y_, x, upper), 2 * columns_, Keep::kTop);
  const std::vector<Point> below = thinned(points_of(x_, y_, x, lower), 2 * columns_, Keep::kBottom);
  around.insert(around.end(), below.rbegin(), below.rend());
  Outline outline;
  outline.add(around);
  add(class_of(ink), outline.text());
}

void Plot::dots(Ink ink, Numbers x, Numbers y) {
  // One dot for each cell of a grid, and the highest and the lowest.
  constexpr int kRows = 60;
  const int columns = columns_ / 2;
  const std::vector<Point> points = points_of(x_, y_, x, y);
  const auto [top, bottom] =
      std::minmax_element(points.begin(), points.end(), [](Point one, Point other) { return one.y < other.y; });
  const bool thins = std::ssize(points) > 4 * columns_;
  std::vector<bool> taken(static_cast<std::size_t>(kRows + 1) * (columns + 1));
  Outline outline;
  for (auto point = points.begin(); point != points.end(); ++point) {
    if (point->x < 0 || point->x > kWidth || point->y < 0 || point->y > kHeight) continue;
    const int cell = point->x * columns / kWidth * (kRows + 1) + point->y * kRows / kHeight;
    if (thins && taken[cell] && point != top && point != bottom) continue;
    taken[cell] = true;
    outline.dot(*point);
  }
  add(class_of(ink) + " dots", outline.text());
}

void Plot::bars(Ink ink, Numbers tops, double base, double gap, std::size_t chain) {
  const auto count = static_cast<double>(tops.size());
  const int floor = position(1 - y_.share(base), kHeight);
  Outline outline;
  for (std::size_t i = 0; i < tops.size(); ++i) {
    if (!std::isfinite(tops[i]) || tops[i] == base) continue;
    const int left = position((static_cast<double>(i) + gap / 2) / count, kWidth);
    const int right = position((static_cast<double>(i) + 1 - gap / 2) / count, kWidth);
    const int top = position(1 - y_.share(tops[i]), kHeight);
    outline.add({{left, floor}, {left, top}, {right, top}, {right, floor}});
  }
  add(class_of(ink, chain) + " bars", outline.text());
}

void Plot::level(Ink ink, double y) { line(ink, std::array{x_.lower, x_.upper}, std::array{y, y}); }

Html Plot::panel(const std::string& heading, const std::string& remark) const {
  Html labels;
  std::string grid;
  std::size_t widest = 0;
  for (const Tick& tick : y_.ticks) {
    const double down = 1 - y_.share(tick.value);
    labels += element(fmt::format("span class=y style=top:{:.1f}%", 100 * down), tick.label);
    grid += fmt::format("M0 {}H{}", position(down, kHeight), kWidth);
    widest = std::max(widest, display_width(tick.label));
  }
  for (const Tick& tick : x_.ticks) {
    labels += element(
        fmt::format(R"(span class="x{}" style=left:{:.2f}%)", tick.spare ? " spare" : "", 100 * x_.share(tick.value)),
        tick.label);
  }
  const std::string description =
      fmt::format("{}{}{} against {}", heading, heading.empty() ? "" : ": ", y_.title.empty() ? "values" : y_.title,
                  x_.title.empty() ? "time" : x_.title);
  const Html picture(fmt::format(
      R"(<svg viewBox="0 0 {} {}" preserveAspectRatio="none" role="img" aria-label="{}"><path class="grid" d="{}"/>{}</svg>)",
      kWidth, kHeight, text(description, kLongestName).markup(), grid, marks_));
  const std::string above = y_.title + (y_.title.empty() || remark.empty() ? "" : "; ") + remark;
  // Panels of up to four digits line up.
  const std::size_t margin = widest == 0 ? 0 : std::max<std::size_t>(widest, 4);
  return element("div class=panel",
                 (heading.empty() ? Html() : element("b", heading)) + element("div", above) +
                     element(fmt::format("div class=area style=--labels:{}ch", margin), picture + labels) +
                     element("div class=across", x_.title)) +
         Html("\n");
}

double quantile_of(std::vector<double>& values, double share) {
  return order_statistic(values, std::lrint(share * static_cast<double>(values.size() - 1)));
}

}  // namespace bridgefit::page
