/* The C half of Structs.java. Each function hands its struct to a callback, with few arguments or many. */
typedef struct { char a; short b; } Tiny;
typedef struct { float a, b, c; } Floats;
typedef struct { double a; int b; } Mixed;
typedef struct { double a[4]; } Doubles;
typedef struct { long a, b; } Pair;
typedef struct { long a, b, c; } Large;

#define THROUGH(Type) \
    Type through##Type(Type (*f)(Type), Type value) { return f(f(value)); } \
    Type crowded##Type(long a, long b, long c, long d, long e, long f, long g, double h, double i, double j, double k, \
            double l, double m, double n, Type value, \
            Type (*call)(long, long, long, long, long, long, long, double, double, double, double, double, double, \
                    double, Type, float, int)) { \
        return call(a, b, c, d, e, f, g, h, i, j, k, l, m, n, value, 1.5f, -7); \
    }

THROUGH(Tiny)
THROUGH(Floats)
THROUGH(Mixed)
THROUGH(Doubles)
THROUGH(Pair)
THROUGH(Large)
