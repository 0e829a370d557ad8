/* stddef.h, stdint.h, stdbool.h, limits.h and their like. */

typedef __INT8_TYPE__ int8_t, int_least8_t, int_fast8_t;
typedef __UINT8_TYPE__ uint8_t, uint_least8_t, uint_fast8_t, u_int8_t, __u8;
typedef __INT16_TYPE__ int16_t, int_least16_t, int_fast16_t;
typedef __UINT16_TYPE__ uint16_t, uint_least16_t, uint_fast16_t, u_int16_t, __u16;
typedef __INT32_TYPE__ int32_t, int_least32_t, int_fast32_t;
typedef __UINT32_TYPE__ uint32_t, uint_least32_t, uint_fast32_t, u_int32_t, __u32;
typedef __INT64_TYPE__ int64_t, int_least64_t, int_fast64_t;
typedef __UINT64_TYPE__ uint64_t, uint_least64_t, uint_fast64_t, u_int64_t, __u64;
typedef __INTPTR_TYPE__ intptr_t, ssize_t;
typedef __UINTPTR_TYPE__ uintptr_t;
typedef __INTMAX_TYPE__ intmax_t;
typedef __UINTMAX_TYPE__ uintmax_t;
typedef __SIZE_TYPE__ size_t;
typedef __PTRDIFF_TYPE__ ptrdiff_t;
typedef unsigned uint, u_int;
typedef unsigned short ushort;
typedef unsigned long ulong;
typedef long double max_align_t;

#ifdef __cplusplus
#define NULL __null
#else
#define NULL ((void *)0)
#define bool _Bool
#define true 1
#define false 0
#define nullptr ((void *)0)
#define alignas _Alignas
#define alignof _Alignof
#define static_assert _Static_assert
#define thread_local _Thread_local
#endif
#define offsetof(__type, __member) __builtin_offsetof(__type, __member)

typedef __builtin_va_list va_list;
#define va_start(__list, __last) __builtin_va_start(__list, __last)
#define va_arg(__list, __type) __builtin_va_arg(__list, __type)
#define va_copy(__to, __from) __builtin_va_copy(__to, __from)
#define va_end(__list) __builtin_va_end(__list)

#define CHAR_BIT 8
#define CHAR_MAX __SCHAR_MAX__
#define UCHAR_MAX __UINT8_MAX__
#define SHRT_MAX __SHRT_MAX__
#define USHRT_MAX __UINT16_MAX__
#define INT_MAX __INT_MAX__
#define INT_MIN (-__INT_MAX__ - 1)
#define UINT_MAX __UINT32_MAX__
#define LONG_MAX __LONG_MAX__
#define LONG_MIN (-__LONG_MAX__ - 1)
#define ULONG_MAX __UINTPTR_MAX__
#define __WORDSIZE __INTPTR_WIDTH__
#define LLONG_MAX __LONG_LONG_MAX__
#define ULLONG_MAX __UINT64_MAX__
#define SIZE_MAX __SIZE_MAX__
#define INTPTR_MAX __INTPTR_MAX__
#define UINTPTR_MAX __UINTPTR_MAX__
#define INT8_MAX __INT8_MAX__
#define INT8_MIN (-__INT8_MAX__ - 1)
#define UINT8_MAX __UINT8_MAX__
#define INT16_MAX __INT16_MAX__
#define INT16_MIN (-__INT16_MAX__ - 1)
#define UINT16_MAX __UINT16_MAX__
#define INT32_MAX __INT32_MAX__
#define INT32_MIN (-__INT32_MAX__ - 1)
#define UINT32_MAX __UINT32_MAX__
#define INT64_MAX __INT64_MAX__
#define INT64_MIN (-__INT64_MAX__ - 1)
#define UINT64_MAX __UINT64_MAX__
#define INT32_C(__n) __n
#define UINT32_C(__n) __n##U
#define INT64_C(__n) __n##LL
#define UINT64_C(__n) __n##ULL
#define INTMAX_MAX __INTMAX_MAX__
#define PTRDIFF_MAX __PTRDIFF_MAX__
#define LLONG_MIN (-__LONG_LONG_MAX__ - 1)
#define PRId32 "d"
#define PRIu32 "u"
#define PRIx32 "x"
#define PRId64 "lld"
#define PRIu64 "llu"
#define PRIx64 "llx"

#ifndef __always_inline
#define __always_inline __inline__ __attribute__((__always_inline__))
#endif
#define __BYTE_ORDER __BYTE_ORDER__
#define __LITTLE_ENDIAN __ORDER_LITTLE_ENDIAN__
#define __BIG_ENDIAN __ORDER_BIG_ENDIAN__
#ifdef __cplusplus
#define __BEGIN_DECLS extern "C" {
#define __END_DECLS }
#else
#define __BEGIN_DECLS
#define __END_DECLS
#endif

/* Our functions take the line of their caller, so a trace never leads into these headers. */
#define __LOCKGRADE_INLINE __inline__ __attribute__((__always_inline__, __nodebug__))
