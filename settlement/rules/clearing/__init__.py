"""How obligations are paid at ЦФР. Every amount here is a whole number of kopecks."""
