#pragma once

/* The depth of masking is called noff on RISC-V, and ncli on x86. */
struct cpu {
    int noff;
    int ncli;
    int intena;
};

struct proc {
    int pid;
    int killed;
    char name[16];
};
