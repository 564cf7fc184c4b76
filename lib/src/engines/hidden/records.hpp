#pragma once

#include <cstddef>

namespace bridgefit {

// The streams that a stage's routines read and write, and the places of their fields.
enum StreamName : std::size_t {
  kDataStream,
  kTableStream,      // of exact linear steps
  kReferenceStream,  // the point before, the point after, and a correction of the guide's slope there
  kGuideStream,      // the slope, and the curvature's lower triangle
  kInnovationStream,
  kPathStream,  // the point before, the point after, and the noise between them
  kExtraStream,
  kOutputStream,
};

// A stage's record in kDataStream.
struct DataLayout {
  std::size_t inputs = 0;
  std::size_t columns = 0;

  static constexpr std::size_t kTime = 0;  // at the step's start
  static constexpr std::size_t kLength = 1;
  static constexpr std::size_t kParity = 2;  // of a step, 0 or 1; of a jump, 1 unless it only pads
  static constexpr std::size_t kGap = 3;
  // At the step's start. A jump has its row's own cells here, and 1 in slope() for each that is not empty.
  static std::size_t input(std::size_t index) { return 4 + index; }
  std::size_t slope(std::size_t index) const { return input(inputs) + index; }
  std::size_t row_input(std::size_t index) const { return slope(inputs) + index; }
  // An empty cell holds one of its column's values, so that no formula fails on it.
  std::size_t cell(std::size_t column) const { return row_input(inputs) + column; }
  std::size_t present(std::size_t column) const { return cell(columns) + column; }
  std::size_t width() const { return present(columns); }
};

// A series' record in kExtraStream: its likelihood, roughly, as a quadratic in its varying parameters' numbers. The
// slope is linear in the shared parameters' coordinates, and so is the logarithm of a factor that sharpens each
// number's slope and curvature.
struct PopulationLayout {
  std::size_t varying = 0;
  std::size_t shared = 0;

  static std::size_t centre(std::size_t index) { return index; }
  std::size_t slope(std::size_t index) const { return varying + index; }
  std::size_t curvature(std::size_t row, std::size_t column) const {
    return slope(varying) + row * (row + 1) / 2 + column;
  }
  std::size_t cross(std::size_t index, std::size_t parameter) const {
    return curvature(varying, 0) + index * shared + parameter;
  }
  std::size_t sharpening(std::size_t index, std::size_t parameter) const { return cross(varying + index, parameter); }
  std::size_t width() const { return sharpening(varying, 0); }
};

}  // namespace bridgefit
