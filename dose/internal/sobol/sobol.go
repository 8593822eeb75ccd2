// Package sobol generates the first three dimensions of Sobol's low-discrepancy sequence.
package sobol

import "math/bits"

// directions are those of Joe and Kuo (SIAM J Sci Comput 30, 2008), from the primitive
// polynomials x + 1 and x² + x + 1.
var directions = func() (v [32][3]uint32) {
	for i := range v {
		v[i][0] = 1 << (31 - i)
		switch i {
		case 0:
			v[i][1], v[i][2] = 1<<31, 1<<31
		case 1:
			v[i][1], v[i][2] = 3<<30, 3<<30
		default:
			v[i][1] = v[i-1][1] ^ v[i-1][1]>>1
			v[i][2] = v[i-1][2] ^ v[i-2][2] ^ v[i-2][2]>>2
		}
	}
	return v
}()

// reversedPoints returns the first points in Gray-code order, as fractions of 2³² with their bits in reverse.
func reversedPoints(count int) [][3]uint32 {
	var reversed [32][3]uint32
	for i, v := range directions {
		reversed[i] = [3]uint32{bits.Reverse32(v[0]), bits.Reverse32(v[1]), bits.Reverse32(v[2])}
	}
	points := make([][3]uint32, count)
	var x, y, z uint32
	for i := 1; i < count; i++ {
		v := &reversed[bits.TrailingZeros(uint(i))]
		x, y, z = x^v[0], y^v[1], z^v[2]
		points[i][0], points[i][1], points[i][2] = x, y, z
	}
	return points
}

// Scrambled returns the first points under a nested (Owen) scramble chosen by the stream. Each stream is as even as the
// plain sequence, and estimates from different streams are independent and unbiased.
func Scrambled(count int, stream uint64) [][3]uint32 {
	points := reversedPoints(count)
	keys := [3]uint64{mix(stream * 3), mix(stream*3 + 1), mix(stream*3 + 2)}
	for i := range points {
		p := &points[i]
		p[0], p[1], p[2] = scramble(p[0], keys[0]), scramble(p[1], keys[1]), scramble(p[2], keys[2])
	}
	return points
}

// mix is the finaliser of SplitMix64 (Steele, Lea and Flood 2014).
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// scramble flips each digit by a hash of the digits before it. In reversed bits, sums and
// products with even numbers have just that property (Laine and Karras 2011).
func scramble(reversed uint32, key uint64) uint32 {
	x := reversed + uint32(key)
	x ^= x * 0x6c50b47c
	x *= uint32(key>>32) | 1
	x ^= x * 0xb82f1e52
	x ^= x * 0xc7afe638
	x ^= x * 0x8d22f6e6
	return bits.Reverse32(x)
}

// Fraction converts a coordinate to the open interval (0, 1).
func Fraction(x uint32) float64 { return (float64(x) + 0.5) / (1 << 32) }
