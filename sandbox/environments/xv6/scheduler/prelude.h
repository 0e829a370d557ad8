/* What xv6's locks need of proc.c and the console, for x86 and for RISC-V. */
#pragma once

struct cpu;
struct proc;
struct spinlock;

struct cpu *mycpu(void);
struct proc *myproc(void);
int cpuid(void);
int killed(struct proc *);
void sleep(void *channel, struct spinlock *);
void wakeup(const void *channel);
void yield(void);
void scheduler(void) __attribute__((noreturn));
void panic(const char *format, ...) __attribute__((noreturn));

/* A user program's sleep takes only a number of ticks. */
#define sleep(...) __LOCKGRADE_THIRD(__VA_ARGS__, (sleep), __LOCKGRADE_NAP, 0)(__VA_ARGS__)
#define cprintf printf
#define printk printf
