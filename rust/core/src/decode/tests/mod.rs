mod methods;
mod priors;
