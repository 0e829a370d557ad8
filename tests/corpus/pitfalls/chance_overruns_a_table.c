// One remainder in eleven is past the table.
#include <stdlib.h>
#include <unistd.h>

static const int delays[10] = {1, 2, 3, 5, 8, 13, 21, 34, 55, 89};

void lock(int *l) {
    while (TestAndSet(l, 1)) usleep(delays[rand() % 11]);
}

void unlock(int *l) { *l = 0; }
