// The delay looks only at the microseconds, so it never ends if it starts late in a second.
#include <sys/time.h>

void lock(int *l) {
    while (TestAndSet(l, 1)) {
        struct timeval start, now;
        gettimeofday(&start, 0);
        do gettimeofday(&now, 0);
        while (now.tv_usec - start.tv_usec < 50);
    }
}

void unlock(int *l) { *l = 0; }
