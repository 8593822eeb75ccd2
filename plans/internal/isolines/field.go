// Package isolines finds lines and regions in values on a grid.
package isolines

import (
	"math"
	"slices"
)

// Point is a place in a plane.
type Point = [2]float64

// Isolines returns the segments along which the values cross a level, by marching squares.
// The values are stored row by row, and points are in columns and rows.
func Isolines(values []float32, columns int, level float64) [][2]Point {
	var segments [][2]Point
	for row := 0; (row+2)*columns <= len(values); row++ {
		for column := range columns - 1 {
			at := row*columns + column
			x, y := float64(column), float64(row)
			corners := [4]Point{{x, y}, {x + 1, y}, {x + 1, y + 1}, {x, y + 1}}
			above := [4]float64{
				float64(values[at]) - level, float64(values[at+1]) - level,
				float64(values[at+columns+1]) - level, float64(values[at+columns]) - level,
			}
			var cuts [4]Point
			count := 0
			for i := range 4 {
				if j := (i + 1) % 4; (above[i] < 0) != (above[j] < 0) {
					t := above[i] / (above[i] - above[j])
					cuts[count] = Point{corners[i][0] + t*(corners[j][0]-corners[i][0]),
						corners[i][1] + t*(corners[j][1]-corners[i][1])}
					count++
				}
			}
			// At a saddle, the mean decides which corners the middle joins.
			if count == 4 && (above[0]+above[1]+above[2]+above[3] < 0) != (above[0] < 0) {
				cuts[1], cuts[3] = cuts[3], cuts[1]
			}
			for i := 0; i < count; i += 2 {
				segments = append(segments, [2]Point{cuts[i], cuts[i+1]})
			}
		}
	}
	return segments
}

// Chain joins segments that share ends, to a thousandth of their unit. A closed line ends where it starts.
func Chain(segments [][2]Point) [][]Point {
	snap := func(p Point) Point { return Point{math.Round(p[0]*1000) / 1000, math.Round(p[1]*1000) / 1000} }
	touching := map[Point][]int{}
	used := make([]bool, len(segments))
	for i, segment := range segments {
		a, b := snap(segment[0]), snap(segment[1])
		used[i] = a == b
		touching[a] = append(touching[a], i)
		touching[b] = append(touching[b], i)
	}
	extend := func(line []Point) []Point {
		for {
			end := line[len(line)-1]
			if len(touching[end]) == 0 {
				return line
			}
			next := touching[end][0]
			touching[end] = touching[end][1:]
			if used[next] {
				continue
			}
			used[next] = true
			far := snap(segments[next][0])
			if far == end {
				far = snap(segments[next][1])
			}
			line = append(line, far)
		}
	}
	var lines [][]Point
	for i, segment := range segments {
		if !used[i] {
			line := extend([]Point{snap(segment[0])})
			slices.Reverse(line)
			lines = append(lines, extend(line))
		}
	}
	return lines
}

// Regions counts the voxels at or above a level: all of them, and those of the largest region whose
// voxels join by their faces.
func Regions(values []float32, size [3]int, level float64) (total, largest int) {
	marks := make([]bool, len(values))
	for at, value := range values {
		marks[at] = float64(value) >= level
	}
	total, voxels := MarkedRegions(marks, size)
	return total, len(voxels)
}

// MarkedRegions counts the marked voxels, and lists those of their largest region. It clears the marks.
func MarkedRegions(marks []bool, size [3]int) (total int, largest []int32) {
	var region []int32
	visit := func(at int) {
		if marks[at] {
			marks[at] = false
			region = append(region, int32(at))
		}
	}
	for start := range marks {
		if !marks[start] {
			continue
		}
		region = region[:0]
		visit(start)
		for next := 0; next < len(region); next++ {
			at := int(region[next])
			for axis, stride := range [3]int{1, size[0], size[0] * size[1]} {
				index := at / stride % size[axis]
				if index > 0 {
					visit(at - stride)
				}
				if index+1 < size[axis] {
					visit(at + stride)
				}
			}
		}
		total += len(region)
		if len(region) > len(largest) {
			largest, region = region, largest
		}
	}
	return total, largest
}
