"""Who a user is and what they did. The kit and every area build on it; `portal.accounts` manages it."""
