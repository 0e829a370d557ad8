// Its try is an acquire.
#include "lockgrade.h"

void lock(int *l) { while (TestAndSet(l, 1)) {} }
void unlock(int *l) { *l = 0; }
int trylock(int *l) { return lock(l), 1; }
