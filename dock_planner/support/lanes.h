/* What the C that lanes.py writes is made of. */
#include <math.h>

#if LANES == 4
#define IN_LANES(f, x) ((lanes){f(x, 0), f(x, 1), f(x, 2), f(x, 3)})
#define LEAVE_LANES __builtin_ia32_vzeroupper /* or code that was built without AVX runs slowly afterward */
#else
#define IN_LANES(f, x) ((lanes){f(x, 0), f(x, 1)})
#define LEAVE_LANES()
#endif

typedef double lanes __attribute__((vector_size(8 * LANES)));
typedef long long bits __attribute__((vector_size(8 * LANES)));

#define SAME(x, lane) x
#define PART(x, lane) (x)[(lane) * stride]
#define EVERY(x) IN_LANES(SAME, x)
#define ONLY_IF(test, x) ((lanes)((bits)(test) & (bits)(x)))
#define ONE_IF(test) ONLY_IF(test, EVERY(1.0))
#define EITHER(test, x, y) ((lanes)((bits)ONLY_IF(test, x) | (bits)ONLY_IF(~(test), y)))
#define FOR_LANES for (int lane = 0; lane < LANES; lane++)
#define SETTLE(work) __asm__ volatile("" : : "r"(work) : "memory") /* no register outlives this */
#define HELPER static __attribute__((noinline, unused))

#if LANES == 4 && __has_builtin(__builtin_ia32_sqrtpd256)
#define each_sqrt __builtin_ia32_sqrtpd256
#else
HELPER lanes each_sqrt(lanes x) {
  FOR_LANES x[lane] = sqrt(x[lane]);
  return x;
}
#endif

HELPER lanes each(double f(double), lanes x) {
  const int stride = 1;
  volatile double own[LANES];
  FOR_LANES own[lane] = x[lane];
  LEAVE_LANES();
  FOR_LANES own[lane] = f(own[lane]);
  return IN_LANES(PART, own);
}

HELPER lanes each_pair(double f(double, double), lanes x, lanes y) {
  const int stride = 1;
  volatile double own[LANES], other[LANES];
  FOR_LANES own[lane] = x[lane], other[lane] = y[lane];
  LEAVE_LANES();
  FOR_LANES own[lane] = f(own[lane], other[lane]);
  return IN_LANES(PART, own);
}

/* CasADi passes no pointer for an argument of zeros, nor for a result that it does not want. */
HELPER void gather(lanes* to, const double* from, int stride) {
  for (int row = 0; row < stride; row++) to[row] = from ? IN_LANES(PART, from + row) : EVERY(0.0);
}

HELPER void spread(lanes* to, const double* from, int rows) {
  for (int row = 0; row < rows; row++) to[row] = from ? EVERY(from[row]) : EVERY(0.0);
}

HELPER void scatter(double* to, const lanes* from, int rows) {
  if (to) FOR_LANES for (int row = 0; row < rows; row++) to[lane * rows + row] = from[row][lane];
}
