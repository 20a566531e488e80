// The arithmetic that the generated functions use, beyond CUDA's own.

// A number and its derivative along a direction in weight space.
struct Dual {
  Real value, tangent;
};

INLINE Dual operator+(Dual a, Dual b) { return {a.value + b.value, a.tangent + b.tangent}; }
INLINE Dual operator+(Real a, Dual b) { return {a + b.value, b.tangent}; }
INLINE Dual operator-(Real a, Dual b) { return {a - b.value, -b.tangent}; }
INLINE Dual operator*(Real a, Dual b) { return {a * b.value, a * b.tangent}; }
INLINE Dual operator*(Dual a, Real b) { return b * a; }
INLINE Dual operator*(Dual a, Dual b) { return {a.value * b.value, a.value * b.tangent + a.tangent * b.value}; }

// A residual's products are never fused into a sum, since a·b − a·b must be 0 where a branch compares them.
INLINE float multiply(float a, float b) { return __fmul_rn(a, b); }
INLINE double multiply(double a, double b) { return __dmul_rn(a, b); }
INLINE Real add(Real a, Real b) { return a + b; }
INLINE Real gate(Real a, Real b) { return a == 0 || b == 0 ? Real(0) : multiply(a, b); }

// Unlike CUDA's min and max, and like JavaScript's, these pass a NaN on.
INLINE Real minimum(Real a, Real b) { return a < b || a != a ? a : b; }
INLINE Real maximum(Real a, Real b) { return a > b || a != a ? a : b; }

// CUDA's functions are long. With a copy at each of its uses, a large residual would take minutes to compile.
namespace apart {
#define APART(name) __device__ __noinline__ Real name(Real a) { return ::name(a); }
APART(sin) APART(cos) APART(exp) APART(log) APART(tanh) APART(atan) APART(expm1) APART(log1p)
APART(sinh) APART(cosh) APART(asin) APART(acos) APART(cbrt)
__device__ __noinline__ Real pow(Real a, Real b) { return ::pow(a, b); }
__device__ __noinline__ Real hypot(Real a, Real b) { return ::hypot(a, b); }
INLINE Real sign(Real a) { return Real((a > 0) - (a < 0)); }
}  // namespace apart

// What a residual reads: each channel of each output, and then the unknowns.
constexpr int OUTPUT_VALUES = OUTPUTS * CHANNELS, VARIABLES = OUTPUT_VALUES + UNKNOWNS;
struct Variables {
  Real at[VARIABLES];
};

// At one point: r, ∂r/∂v, and the Hessian of r² times a tangent of v. The compiler drops what a kernel leaves unread.
struct Residual {
  Real value;
  Variables slopes, bends;
};
