DROP TABLE order_lines, orders, customers, sessions;
DROP TYPE order_status;
