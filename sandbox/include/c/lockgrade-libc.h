/* The part of standard C that locks use. What is only declared is there for test drivers. */
__BEGIN_DECLS

__LOCKGRADE_IMPORT("malloc") void *__lockgrade_calloc(size_t);
/* An optimiser may branch on memory that was never written, where the source does not. */
#ifdef __OPTIMIZE__
#define __lockgrade_malloc __lockgrade_calloc
#else
__LOCKGRADE_IMPORT("malloc_unset") void *__lockgrade_malloc(size_t);
#endif
__LOCKGRADE_IMPORT("random") int __lockgrade_random(void);
__LOCKGRADE_IMPORT("clock") long long __lockgrade_nanoseconds(void);
__LOCKGRADE_IMPORT("free") void __lockgrade_free(void *);
__LOCKGRADE_IMPORT("print") void __lockgrade_print(const char *, __builtin_va_list);
__LOCKGRADE_IMPORT("fail") __attribute__((__noreturn__)) void __lockgrade_fail(const char *);
__LOCKGRADE_IMPORT("fail_formatted") __attribute__((__noreturn__)) void __lockgrade_fail_formatted(const char *, __builtin_va_list);
/* The body of a function such as a kernel's panic, which takes a format and more. */
#define __LOCKGRADE_FAIL_REST(__format) \
    __builtin_va_list __list; \
    __builtin_va_start(__list, __format); \
    __lockgrade_fail_formatted(__format, __list)

/* Every block is aligned to 64 KiB. */
static __LOCKGRADE_INLINE void *malloc(size_t __size) { return __lockgrade_malloc(__size); }
static __LOCKGRADE_INLINE void *calloc(size_t __count, size_t __size) { return __lockgrade_calloc(__count * __size); }
static __LOCKGRADE_INLINE void *aligned_alloc(size_t __alignment, size_t __size) { return __lockgrade_malloc(__size); }
static __LOCKGRADE_INLINE void *memalign(size_t __alignment, size_t __size) { return __lockgrade_malloc(__size); }
static __LOCKGRADE_INLINE int posix_memalign(void **__block, size_t __alignment, size_t __size) {
    *__block = __lockgrade_malloc(__size);
    return 0;
}
static __LOCKGRADE_INLINE void free(void *__block) { __lockgrade_free(__block); }
void *realloc(void *, size_t);

#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
static __LOCKGRADE_INLINE __attribute__((__noreturn__)) void abort(void) { __lockgrade_fail("abort() was called"); }
static __LOCKGRADE_INLINE __attribute__((__noreturn__)) void exit(int __status) { __lockgrade_fail("exit() was called"); }
static __LOCKGRADE_INLINE __attribute__((__noreturn__)) void _exit(int __status) { __lockgrade_fail("_exit() was called"); }
#ifdef NDEBUG
#define assert(...) ((void)0)
#else
#define assert(...) ((__VA_ARGS__) ? (void)0 : __lockgrade_fail("assertion failed: " #__VA_ARGS__))
#endif

/* The scheduler picks random numbers, and moves the clock. */
#define RAND_MAX 2147483647
static __LOCKGRADE_INLINE int rand(void) { return __lockgrade_random(); }
static __LOCKGRADE_INLINE int rand_r(unsigned *__seed) { return __lockgrade_random(); }
static __LOCKGRADE_INLINE long random(void) { return __lockgrade_random(); }
static __LOCKGRADE_INLINE long lrand48(void) { return __lockgrade_random(); }
static __LOCKGRADE_INLINE double drand48(void) { return __lockgrade_random() / 2147483648.0; }
static __LOCKGRADE_INLINE void srand(unsigned __seed) {}
static __LOCKGRADE_INLINE void srandom(unsigned __seed) {}
typedef long long time_t;
typedef long long clock_t;
#define CLOCKS_PER_SEC 1000000
static __LOCKGRADE_INLINE double difftime(time_t __end, time_t __start) { return __end - __start; }
static __LOCKGRADE_INLINE clock_t clock(void) { return __lockgrade_nanoseconds() / 1000; }
static __LOCKGRADE_INLINE time_t time(time_t *__now) {
    return __now ? *__now = __lockgrade_nanoseconds() / 1000000000 : __lockgrade_nanoseconds() / 1000000000;
}

static __LOCKGRADE_INLINE int abs(int __n) { return __n < 0 ? -__n : __n; }
static __LOCKGRADE_INLINE int ffs(int __n) { return __builtin_ffs(__n); }
int atoi(const char *);
long atol(const char *);
long strtol(const char *, char **, int);
char *getenv(const char *);

static __LOCKGRADE_INLINE void *memset(void *__to, int __byte, size_t __size) { return __builtin_memset(__to, __byte, __size); }
static __LOCKGRADE_INLINE void *memcpy(void *__to, const void *__from, size_t __size) { return __builtin_memcpy(__to, __from, __size); }
static __LOCKGRADE_INLINE void *memmove(void *__to, const void *__from, size_t __size) { return __builtin_memmove(__to, __from, __size); }
static __LOCKGRADE_INLINE void bzero(void *__to, size_t __size) { __builtin_memset(__to, 0, __size); }
static __LOCKGRADE_INLINE int memcmp(const void *__a, const void *__b, size_t __size) {
    for (size_t __i = 0; __i < __size; __i++) {
        int __difference = ((const unsigned char *)__a)[__i] - ((const unsigned char *)__b)[__i];
        if (__difference) return __difference;
    }
    return 0;
}
static __LOCKGRADE_INLINE size_t strlen(const char *__text) {
    size_t __length = 0;
    while (__text[__length]) __length++;
    return __length;
}
static __LOCKGRADE_INLINE int strcmp(const char *__a, const char *__b) { return memcmp(__a, __b, strlen(__a) + 1); }
static __LOCKGRADE_INLINE char *strcpy(char *__to, const char *__from) { return (char *)memcpy(__to, __from, strlen(__from) + 1); }
static __LOCKGRADE_INLINE char *strncpy(char *__to, const char *__from, size_t __size) {
    for (size_t __i = 0; __i < __size; __i++) __from += (__to[__i] = *__from) != 0;
    return __to;
}
static __inline__ __attribute__((__nodebug__)) size_t strlcpy(char *__to, const char *__from, size_t __size) {
    size_t __length = strlen(__from);
    size_t __kept = __length < __size ? __length : __size - 1;
    if (__size) ((char *)memcpy(__to, __from, __kept))[__kept] = 0;
    return __length;
}
static __LOCKGRADE_INLINE char *strerror(int __error) { return (char *)"error"; }

/* Each thread has its own, so using it is not a step. */
__attribute__((__weak__)) __thread int __lockgrade_errno;
#define errno __lockgrade_errno
#define EPERM 1
#define EINTR 4
#define EAGAIN 11
#define EWOULDBLOCK 11
#define ENOMEM 12
#define EFAULT 14
#define EBUSY 16
#define EINVAL 22
#define EDEADLK 35
#define ENOSYS 38
#define ETIMEDOUT 110

/* Whatever is printed, to any stream, appears in the trace. */
typedef struct __lockgrade_file FILE;
#define stdin ((FILE *)0)
#define stdout ((FILE *)0)
#define stderr ((FILE *)0)
#define EOF (-1)
#define __LOCKGRADE_PRINT_REST(__format) \
    __builtin_va_list __list; \
    __builtin_va_start(__list, __format); \
    __lockgrade_print(__format, __list); \
    __builtin_va_end(__list); \
    return 0
static __inline__ __attribute__((__nodebug__)) int printf(const char *__format, ...) { __LOCKGRADE_PRINT_REST(__format); }
static __inline__ __attribute__((__nodebug__)) int fprintf(FILE *__file, const char *__format, ...) { __LOCKGRADE_PRINT_REST(__format); }
static __LOCKGRADE_INLINE int vprintf(const char *__format, __builtin_va_list __list) { return __lockgrade_print(__format, __list), 0; }
static __LOCKGRADE_INLINE int vfprintf(FILE *__file, const char *__format, __builtin_va_list __list) { return vprintf(__format, __list); }
static __LOCKGRADE_INLINE int puts(const char *__text) { return printf("%s\n", __text); }
static __LOCKGRADE_INLINE int fputs(const char *__text, FILE *__file) { return printf("%s", __text); }
static __LOCKGRADE_INLINE int putchar(int __c) { return printf("%c", __c); }
static __LOCKGRADE_INLINE int fflush(FILE *__file) { return 0; }
static __LOCKGRADE_INLINE void perror(const char *__text) { printf("%s: error %d\n", __text, __lockgrade_errno); }
int sprintf(char *, const char *, ...);
int snprintf(char *, size_t, const char *, ...);
int scanf(const char *, ...);

__END_DECLS
