"""The relaxation that keeps only sizes, hosts and nested quotas, solved as a minimum-cost flow."""
