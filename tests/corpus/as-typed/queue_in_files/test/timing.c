#include "mutex.h"

int counter;
int main(void) { return counter; }
